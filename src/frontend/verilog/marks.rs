//! Puts into the sources what slang's tree would not show: lines, casts, pragmas, and some parameters.
//!
//! Invariant: the marked sources mean the same. A line is an attribute; a cast's operand `x` becomes `(0:x:0)`.

use rustc_hash::FxHashMap;

use super::files::Files;
use super::items::{Item, defined_at};
use super::keywords::is_keyword;
use super::lexer::{Kind, Place, Token};
use super::syntax::{ASSERTIONS, CASES, PROCESSES, Tokens};
use crate::base::stack::deeper;

/// How the attributes begin that stand for a line, and for a parameter.
const LINE: &str = "h$";
pub const PARAMETER: &str = "p$";
/// The attribute of a static variable that is declared automatic, since slang would skip its initialiser in a constant.
pub const STATIC: &str = "s$";
/// How the name begins of an alias for a type parameter, which shows the address that the parameter goes by.
pub const ALIAS: &str = "t$";

/// What stands before a name that is used there, and not declared.
const USES: [&str; 14] = [
    "assign",
    "else",
    "begin",
    "end",
    "posedge",
    "negedge",
    "or",
    "return",
    "initial",
    "always_comb",
    "always_latch",
    "endcase",
    "import",
    "disable",
];

#[derive(Default)]
pub struct Marks<'a> {
    places: Vec<Place>,
    numbers: FxHashMap<&'a str, usize>,
    definitions: Vec<Definition<'a>>,
}

struct Definition<'a> {
    is_black_box: bool,
    is_interface: bool,
    /// Where each name may be declared, in order.
    declarations: FxHashMap<&'a str, Vec<(usize, Place)>>,
}

/// The text of a definition from some position on.
#[derive(Clone, Copy, Default)]
pub struct Region(Option<(usize, usize)>);

impl<'a> Marks<'a> {
    /// `is_primitive` tells an FPGA's cells.
    pub fn add(
        &mut self,
        item: &Item<'a>,
        is_primitive: &dyn Fn(&str) -> bool,
        files: &'a Files,
    ) -> Item<'a> {
        let tokens = &item.tokens[..];
        for (at, name) in (0..tokens.len()).filter_map(|at| Some((at, defined_at(tokens, at)?))) {
            let is_black_box =
                at == item.start && ["blackbox", "black_box"].iter().any(|name| item.has_attribute(name));
            self.numbers.insert(name, self.definitions.len());
            let declarations = declarations(&tokens[at..]);
            self.definitions.push(Definition {
                is_black_box,
                is_interface: tokens[at].text == "interface",
                declarations,
            });
        }
        let mut marker = Marker {
            tokens,
            places: &mut self.places,
            files,
            before: FxHashMap::default(),
            dropped: Vec::new(),
            is_static: tokens.text(item.start + 1) != "automatic",
            in_static_function: false,
        };
        marker.expressions();
        marker.members();
        item.references()
            .filter(|&(at, name)| tokens.text(at + 1) == "#" && is_primitive(name))
            .for_each(|(at, _)| marker.parameters(at));
        let Marker { mut before, dropped, .. } = marker;
        let mut is_kept = vec![true; tokens.len()];
        dropped.into_iter().for_each(|span| is_kept[span].fill(false));
        let mut marked = Vec::with_capacity(tokens.len() * 3 / 2);
        for (at, &token) in tokens.iter().enumerate() {
            marked.extend(before.remove(&at).into_iter().flatten());
            marked.extend((is_kept[at] && token.kind != Kind::Pragma).then_some(token));
        }
        Item { tokens: marked, ..*item }
    }

    /// The line among a node's attributes.
    pub fn place<'b>(&self, mut attributes: impl Iterator<Item = &'b str>) -> Option<Place> {
        attributes.find_map(|name| self.places.get(name.strip_prefix(LINE)?.parse::<usize>().ok()?).copied())
    }

    /// `None` if the sources do not define it.
    pub fn is_black_box(&self, module: &str) -> Option<bool> {
        self.numbers.get(module).map(|&number| self.definitions[number].is_black_box)
    }

    pub fn is_interface(&self, module: &str) -> bool {
        self.numbers.get(module).is_some_and(|&number| self.definitions[number].is_interface)
    }

    pub fn region(&self, definition: &str) -> Region {
        Region(self.numbers.get(definition).map(|&number| (number, 0)))
    }

    /// The part of a region from the block or subroutine with this name on.
    pub fn block(&self, region: Region, name: &str) -> Region {
        Region(
            region.0.map(|(number, start)| (number, self.find(region, name).map_or(start, |found| found.0))),
        )
    }

    pub fn declaration(&self, region: Region, name: &str) -> Option<Place> {
        self.find(region, name).map(|found| found.1)
    }

    fn find(&self, region: Region, name: &str) -> Option<(usize, Place)> {
        let (number, start) = region.0?;
        let all = self.definitions[number].declarations.get(name)?;
        all.get(all.partition_point(|one| one.0 < start)).or(all.first()).copied()
    }
}

/// The names that follow a type, a module or a `begin :`, and those in a list after one.
fn declarations<'a>(tokens: &[Token<'a>]) -> FxHashMap<&'a str, Vec<(usize, Place)>> {
    let (mut found, mut depth, mut list): (FxHashMap<_, Vec<_>>, _, _) = (FxHashMap::default(), 0, None);
    for (at, token) in tokens.iter().enumerate().skip(1) {
        depth += i32::from(matches!(token.text, "(" | "[" | "{"))
            - i32::from(matches!(token.text, ")" | "]" | "}"));
        list = list.filter(|&level| level <= depth && token.text != ";");
        let (previous, next) = (tokens[at - 1], tokens.text(at + 1));
        let is_declared = match previous.text {
            ":" => tokens.text(at.wrapping_sub(2)) == "begin",
            _ if !matches!(next, ";" | "," | "=" | "[" | "(" | ")") => false,
            "," => list == Some(depth),
            "]" | "}" => true,
            ")" => matches!(next, "(" | "[" | ";"),
            text => previous.name().is_some() && !USES.contains(&text),
        };
        if let Some(name) = token.name().filter(|_| is_declared) {
            found.entry(name).or_default().push((at, token.place));
            list = (previous.text != ":").then_some(depth);
        }
    }
    found
}

fn is_initialised_declaration(statement: &[Token]) -> bool {
    const TYPES: [&str; 10] =
        ["static", "logic", "reg", "bit", "byte", "shortint", "int", "integer", "longint", "real"];
    let name = if statement.text(1) == "::" { 3 } else { 1 };
    let has_named_type =
        !is_keyword(statement.text(0)) && statement.get(name).is_some_and(|name| name.name().is_some());
    (TYPES.contains(&statement.text(0)) || has_named_type) && statement.after_outer(0, "=") < statement.len()
}

/// slang extends an unsized `'bx` or `'bz` to 32 bits only, and not to the width of the expression that it is in.
fn widened(literal: &str) -> Option<String> {
    let digits =
        literal.strip_prefix('\'')?.strip_prefix(['b', 'B', 'o', 'O', 'h', 'H', 'd', 'D'])?.to_lowercase();
    let fill =
        |kinds: &[char]| !digits.is_empty() && digits.trim_start_matches(kinds).trim_matches('_').is_empty();
    match digits.chars().next()? {
        'z' | '?' if fill(&['z', '?']) => Some("(1'b1 ? 'z : 32'b0)".into()),
        'x' if !digits.contains(['z', '?']) => Some(format!("('x << 32 | {literal})")),
        _ => None,
    }
}

struct Marker<'a, 'b> {
    tokens: &'b [Token<'a>],
    places: &'b mut Vec<Place>,
    files: &'a Files,
    /// What to put before each position, and what to leave out.
    before: FxHashMap<usize, Vec<Token<'a>>>,
    dropped: Vec<std::ops::Range<usize>>,
    /// Whether variables are static unless they say otherwise: in the item, and in the function that is being marked.
    is_static: bool,
    in_static_function: bool,
}

impl<'a> Marker<'a, '_> {
    fn insert(&mut self, at: usize, text: &'a str) {
        self.before.entry(at).or_default().extend(self.tokens.get(at).map(|token| token.with(text)));
    }

    /// Gives what starts at `at` the line of the token at `of`.
    fn line(&mut self, at: usize, of: usize) {
        self.insert(at, self.files.keep(format!("(* {LINE}{} *)", self.places.len())));
        self.places.push(self.tokens[of].place);
    }

    fn members(&mut self) {
        const GATES: &str = "and nand or nor xor xnor buf not bufif0 bufif1 notif0 notif1 pullup pulldown nmos pmos cmos rnmos rpmos rcmos tran rtran tranif0 tranif1 rtranif0 rtranif1 alias assign";
        let (tokens, mut at) = (self.tokens, 0);
        while let Some(token) = tokens.get(at) {
            let is_prototype = || {
                tokens[..at]
                    .iter()
                    .rev()
                    .take(5)
                    .take_while(|before| before.text != ";")
                    .any(|before| matches!(before.text, "import" | "export" | "extern" | "pure" | "with"))
            };
            at = match token.text {
                _ if token.kind != Kind::Word => tokens.after_group(at),
                text if text == "initial" || PROCESSES.contains(&text) => {
                    self.line(at, at);
                    self.statement(at + 1)
                }
                "function" | "task" if !is_prototype() => {
                    let lifetime = tokens.text(at + 1);
                    self.in_static_function = token.text == "function"
                        && (lifetime == "static" || self.is_static && lifetime != "automatic");
                    let end = self.statements(tokens.after_outer(at, ";"), &format!("end{}", token.text));
                    self.in_static_function = false;
                    end
                }
                "property" | "sequence" | "specify" | "class"
                    if !matches!(tokens.text(at.wrapping_sub(1)), "typedef" | "cover") =>
                {
                    tokens.find(at, &format!("end{}", token.text))
                }
                text if ASSERTIONS.contains(&text) => self.statement(at),
                text if GATES.split(' ').any(|gate| gate == text) => {
                    self.line(at, at);
                    tokens.after_outer(at, ";")
                }
                _ => at + 1,
            };
        }
    }

    /// Marks statements up to a keyword, and gives the position past that.
    fn statements(&mut self, mut at: usize, closer: &str) -> usize {
        while at < self.tokens.len() && self.tokens[at].text != closer {
            at = self.statement(at);
        }
        at + 1
    }

    /// Marks a statement and those in it, and gives its end.
    fn statement(&mut self, mut at: usize) -> usize {
        let tokens = self.tokens;
        loop {
            at = match tokens.get(at) {
                None => return at + 1,
                Some(token) if token.kind == Kind::Pragma => at + 1,
                _ if tokens.is_attribute(at) => tokens.after_group(at),
                Some(token)
                    if token.name().is_some() && tokens.text(at + 1) == ":" && token.text != "begin" =>
                {
                    at + 2
                }
                _ => return deeper(|| self.plain_statement(at)),
            };
        }
    }

    fn plain_statement(&mut self, start: usize) -> usize {
        let tokens = self.tokens;
        let at = start + usize::from(matches!(tokens[start].text, "unique" | "unique0" | "priority"));
        if !matches!(tokens[start].text, ";" | "begin" | "@" | "#") {
            self.line(start, start);
        }
        match tokens.text(at) {
            "begin" => tokens.after_label(self.statements(tokens.after_label(at + 1), "end")),
            "if" => {
                let end = self.statement(tokens.after_group(at + 1));
                if tokens.text(end) == "else" { self.statement(end + 1) } else { end }
            }
            "for" | "while" | "repeat" | "foreach" => self.statement(tokens.after_group(at + 1)),
            "forever" => self.statement(at + 1),
            "do" => tokens.after_outer(self.statement(at + 1), ";"),
            "@" | "#" => self.statement(tokens.after_timing(at)),
            text if CASES.contains(&text) => self.case_items(start, tokens.after_group(at + 1)),
            _ => {
                let end = tokens.after_statement(at).max(start + 1);
                if self.in_static_function
                    && is_initialised_declaration(&tokens[start..end.min(tokens.len())])
                {
                    self.insert(start, self.files.keep(format!("(* {STATIC} *) automatic")));
                    self.dropped.extend((tokens[start].text == "static").then_some(start..start + 1));
                }
                end
            }
        }
    }

    fn case_items(&mut self, start: usize, mut at: usize) -> usize {
        let tokens = self.tokens;
        while at < tokens.len() && tokens[at].text != "endcase" {
            at = match tokens[at].text {
                pragma if tokens[at].kind == Kind::Pragma => {
                    self.insert(
                        start,
                        if pragma == "full_case" { "(* full_case *)" } else { "(* parallel_case *)" },
                    );
                    at + 1
                }
                "default" => self.statement(at + 1 + usize::from(tokens.text(at + 1) == ":")),
                _ => {
                    let mut open = 1;
                    while at < tokens.len() && open > 0 {
                        open += i32::from(tokens[at].text == "?") - i32::from(tokens[at].text == ":");
                        at = tokens.after_group(at);
                    }
                    self.statement(at)
                }
            };
        }
        at + 1
    }

    fn expressions(&mut self) {
        let tokens = self.tokens;
        for at in 1..tokens.len() {
            let is_cast =
                tokens[at].text == "'" && tokens.text(at + 1) == "(" && tokens[at - 1].kind != Kind::Number;
            let close = if is_cast { tokens.after_group(at + 1) - 1 } else { 0 };
            let group = at + 2 + usize::from(tokens.text(at + 2) == "'");
            if is_cast && !(tokens.text(group) == "{" && tokens.after_group(group) == close) {
                self.insert(at + 2, "(0:");
                self.insert(close, ":0)");
            } else if tokens[at].kind == Kind::Number && tokens[at - 1].kind != Kind::Number {
                if let Some(wide) = widened(tokens[at].text) {
                    self.insert(at, self.files.keep(wide));
                    self.dropped.push(at..at + 1);
                }
            } else if tokens[at].text == "type" {
                self.type_parameters(at + 1);
            } else if tokens[at].text == "?" && tokens[at - 1].kind != Kind::Number {
                self.line(at + 1, at);
            }
        }
    }

    /// Gives an alias to each name of a list that starts at `at`, after the declaration or the header that it is in.
    fn type_parameters(&mut self, mut at: usize) {
        let (tokens, end) = (self.tokens, self.tokens.after_outer(at, ";"));
        while let Some(name) =
            tokens.get(at).and_then(Token::name).filter(|_| matches!(tokens.text(at + 1), "=" | "," | ")"))
        {
            self.insert(end, self.files.keep(format!("typedef \\{name} \\{ALIAS}{name} ;")));
            while !matches!(tokens.text(at), "," | ")" | ";" | "") {
                at = tokens.after_group(at);
            }
            at = if tokens.text(at) == "," { at + 1 } else { tokens.len() };
        }
    }

    /// slang knows the ports of an FPGA's cell but not its parameters, so those become attributes.
    fn parameters(&mut self, module: usize) {
        let (tokens, end) = (self.tokens, self.tokens.after_timing(module + 1));
        let settings = tokens.get(module + 3..end - 1).unwrap_or_default().split_at_commas();
        let is_named =
            |setting: &&[Token]| setting.len() > 4 && setting[0].text == "." && setting[1].kind == Kind::Word;
        if settings.iter().all(is_named) {
            for setting in settings {
                self.insert(module, self.files.keep(format!("(* {PARAMETER}{} =", setting[1].text)));
                self.before.entry(module).or_default().extend(&setting[2..]);
                self.insert(module, "*)");
            }
            self.dropped.push(module + 1..end);
        }
    }
}
