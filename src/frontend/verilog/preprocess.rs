//! Verilog's preprocessor, so that both of Yosys's parsers get one text and open no file of the user's.
//!
//! Invariant: the only directives that it leaves are those about nets, and every token has the line that it
//! stands on, or else that of the macro's use.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::files::{Files, folder_of};
use super::folder::Folder;
use super::lexer::{self, Gap, Kind, Place, Token};
use super::macros::{Macro, Macros};
use super::syntax::{Tokens, spell};
use crate::base::error::{Error, Result};

/// Macros and headers inside one another, and the tokens that they may add to one file.
const MAX_DEPTH: usize = 256;
const MAX_ADDED_TOKENS: usize = 1 << 24;

/// The macros that are defined before the first source.
pub fn predefined<'a>(defines: &[(String, String)], files: &'a Files) -> Result<Macros<'a>> {
    let mut macros = Macros::default();
    let given = defines.iter().map(|(name, body)| (name.as_str(), body.as_str()));
    for (name, body) in [("SYNTHESIS", "1"), ("YOSYS", "1")].into_iter().chain(given) {
        let name = files.keep(super::text::identifier(name, "macro")?.to_owned());
        let body =
            lexer::tokens(files.keep(format!(" {body}")), files.number(Path::new("the command line")))?;
        macros.insert(name, Rc::new(Macro::new(&body)));
    }
    Ok(macros)
}

/// One `ifdef` that is open.
struct Condition {
    is_active: bool,
    /// Whether no further branch can be taken.
    is_settled: bool,
    place: Place,
}

pub struct Preprocessor<'a, 'b> {
    files: &'a Files,
    includes: &'b [PathBuf],
    folders: &'b [Folder<'a>],
    macros: &'b mut Macros<'a>,
    /// What is left of the file, and of each header and macro that is being read.
    stack: Vec<std::vec::IntoIter<Token<'a>>>,
    conditions: Vec<Condition>,
    /// Where a `translate_off` has begun.
    hidden_since: Option<Place>,
    added: usize,
    output: Vec<Token<'a>>,
}

impl<'a, 'b> Preprocessor<'a, 'b> {
    pub fn new(
        files: &'a Files,
        includes: &'b [PathBuf],
        folders: &'b [Folder<'a>],
        macros: &'b mut Macros<'a>,
    ) -> Self {
        Self {
            files,
            includes,
            folders,
            macros,
            stack: Vec::new(),
            conditions: Vec::new(),
            hidden_since: None,
            added: 0,
            output: Vec::new(),
        }
    }

    pub fn run(mut self, path: &Path) -> Result<Vec<Token<'a>>> {
        self.stack.push(self.files.tokens(path)?.into_iter());
        let mut quoted_from = None;
        while let Some(token) = self.next() {
            match (token.kind, token.text) {
                (Kind::Directive, "`ifdef" | "`ifndef" | "`elsif" | "`else" | "`endif") => {
                    self.branch(token)?
                }
                (Kind::Directive, "`define") => self.define(token)?,
                _ if !self.is_active() => {}
                (Kind::Pragma, "translate_off") => {
                    self.hidden_since = self.hidden_since.or(Some(token.place))
                }
                (Kind::Pragma, "translate_on") => self.hidden_since = None,
                _ if self.hidden_since.is_some() => {}
                (Kind::Directive, _) => self.directive(token)?,
                (Kind::Symbol, "`\"") => match quoted_from.take() {
                    None => quoted_from = Some(self.output.len()),
                    Some(start) => {
                        let text =
                            format!("\"{}\"", spell(&self.output.split_off(start)).replace("`\\`\"", "\\\""));
                        self.output.push(Token { kind: Kind::Text, ..token.with(self.files.keep(text)) });
                    }
                },
                (Kind::Symbol, "``") => {}
                _ => match self.output.last_mut() {
                    // A macro is text, so a name that touches its end goes on.
                    Some(last)
                        if last.kind == Kind::Word
                            && token.gap == Gap::None
                            && quoted_from.is_none()
                            && (token.kind == Kind::Word
                                || token.text.starts_with(|c: char| c.is_ascii_digit())) =>
                    {
                        last.text = self.files.keep([last.text, token.text].concat());
                    }
                    _ => self.output.push(token),
                },
            }
        }
        match (self.conditions.last(), self.hidden_since) {
            (Some(open), _) => Err(self.files.error(open.place, "this `ifdef has no `endif")),
            (_, Some(place)) => Err(self.files.error(place, "this `translate_off` has no `translate_on`")),
            _ => Ok(self.output),
        }
    }

    fn is_active(&self) -> bool {
        self.conditions.last().is_none_or(|condition| condition.is_active)
    }

    fn peek(&mut self) -> Option<Token<'a>> {
        while self.stack.last()?.len() == 0 {
            self.stack.pop();
        }
        self.stack.last()?.as_slice().first().copied()
    }

    fn next(&mut self) -> Option<Token<'a>> {
        self.peek()?;
        self.stack.last_mut()?.next()
    }

    fn rest_of_line(&mut self) -> Vec<Token<'a>> {
        let Some(tokens) = self.stack.last_mut() else { return Vec::new() };
        let length = tokens.as_slice().iter().take_while(|token| token.gap != Gap::Line).count();
        tokens.take(length).collect()
    }

    fn enter(&mut self, tokens: Vec<Token<'a>>, usage: Token) -> Result<()> {
        self.added += tokens.len() + 1;
        if self.stack.len() > MAX_DEPTH || self.added > MAX_ADDED_TOKENS {
            return Err(self
                .files
                .error(usage.place, format!("{} is recursive, or expands past the limit", usage.text)));
        }
        self.stack.push(tokens.into_iter());
        Ok(())
    }

    fn macro_name(&mut self, directive: Token) -> Result<&'a str> {
        let name = self.next().and_then(|token| token.name());
        name.ok_or_else(|| {
            self.files.error(directive.place, format!("{} needs the name of a macro", directive.text))
        })
    }

    fn define(&mut self, directive: Token<'a>) -> Result<()> {
        let line = self.rest_of_line();
        if self.is_active() {
            let name = line.first().and_then(Token::name);
            let name =
                name.ok_or_else(|| self.files.error(directive.place, "`define needs the name of a macro"))?;
            self.macros.insert(name, Rc::new(Macro::new(&line[1..])));
        }
        Ok(())
    }

    fn branch(&mut self, directive: Token<'a>) -> Result<()> {
        if matches!(directive.text, "`ifdef" | "`ifndef") {
            self.conditions.push(Condition {
                is_active: false,
                is_settled: !self.is_active(),
                place: directive.place,
            });
        }
        let stray = || self.files.error(directive.place, format!("this {} has no `ifdef", directive.text));
        let mut condition = self.conditions.pop().ok_or_else(stray)?;
        let is_taken = match directive.text {
            "`endif" => return Ok(()),
            "`else" => true,
            _ => {
                let name = self.macro_name(directive)?;
                let is_defined = self.macros.contains_key(name);
                if !is_defined && !condition.is_settled {
                    self.folders.iter().for_each(|folder| folder.warn_of_unread_macro(name, directive.place));
                }
                is_defined != (directive.text == "`ifndef")
            }
        };
        condition.is_active = is_taken && !condition.is_settled;
        condition.is_settled |= is_taken;
        self.conditions.push(condition);
        Ok(())
    }

    fn directive(&mut self, token: Token<'a>) -> Result<()> {
        match &token.text[1..] {
            "include" => self.include(token)?,
            "undef" => _ = self.macro_name(token).map(|name| self.macros.remove(name))?,
            "undefineall" => self.macros.clear(),
            "default_nettype" | "unconnected_drive" | "nounconnected_drive" => self.output.push(token),
            "resetall" => {
                self.output.extend([Token { text: "`default_nettype", ..token }, token.with("wire")])
            }
            // slang would take the modules between the first two for black boxes.
            "celldefine"
            | "endcelldefine"
            | "end_keywords"
            | "delay_mode_zero"
            | "delay_mode_unit"
            | "delay_mode_path"
            | "delay_mode_distributed"
            | "suppress_faults"
            | "nosuppress_faults"
            | "enable_portfaults"
            | "disable_portfaults"
            | "protect"
            | "endprotect" => {}
            "timescale"
            | "line"
            | "begin_keywords"
            | "default_decay_time"
            | "default_trireg_strength"
            | "pragma"
            | "protected" => {
                let line = self.rest_of_line();
                if token.text == "`protected" || line.iter().any(|word| word.text == "begin_protected") {
                    return Err(self
                        .files
                        .error(token.place, "this source is encrypted")
                        .help("give a stub of the module, and --open-black-boxes"));
                }
                // A module may follow on the line of a time scale.
                let rest =
                    line.iter().position(|word| word.text == "module").filter(|_| token.text == "`timescale");
                self.enter(line[rest.unwrap_or(line.len())..].to_vec(), token)?;
            }
            "__LINE__" => self.output.push(token.with(self.files.keep(token.place.line.to_string()))),
            "__FILE__" => {
                let name = super::text::string(&self.files.path(token.place.file).to_string_lossy());
                self.output.push(Token { kind: Kind::Text, ..token.with(self.files.keep(name)) });
            }
            _ => {
                let tokens = self.expand(token)?;
                self.enter(tokens, token)?;
            }
        }
        Ok(())
    }

    fn expand(&mut self, usage: Token<'a>) -> Result<Vec<Token<'a>>> {
        let name = &usage.text[1..];
        if !self.macros.contains_key(name)
            && let Some(path) = self.find_in_folders(|folder| folder.file_of_macro(name, usage.place))?
        {
            Preprocessor::new(self.files, self.includes, &[], self.macros).run(&path)?;
        }
        let Some(definition) = self.macros.get(name).cloned() else {
            let error = self.files.error(usage.place, format!("the macro `{name}` is not defined"));
            return Err(error
                .help("define it with -D, or list the file that does first")
                .suggest(name, self.macros.keys().copied()));
        };
        let (mut group, mut depth) = (Vec::new(), 0);
        while definition.parameters.is_some() && (group.is_empty() || depth > 0) {
            let next = self.next().filter(|token| depth > 0 || token.text == "(");
            let token = next.ok_or_else(|| {
                self.files
                    .error(usage.place, format!("the macro `{name}` needs its arguments in parentheses"))
            })?;
            depth += i32::from(token.text == "(") - i32::from(token.text == ")");
            group.push(token);
        }
        let arguments = group.get(1..group.len().saturating_sub(1)).map(Tokens::split_at_commas);
        definition.expand(usage, &arguments.unwrap_or_default(), self.macros, self.files)
    }

    fn find_in_folders(
        &self,
        find: impl Fn(&Folder<'a>) -> Result<Option<PathBuf>>,
    ) -> Result<Option<PathBuf>> {
        self.folders.iter().find_map(|folder| find(folder).transpose()).transpose()
    }

    fn include(&mut self, directive: Token<'a>) -> Result<()> {
        let (name, place) = (self.header_name(directive)?, directive.place);
        let beside = self.files.path(place.file);
        let folders =
            [Path::new(""), folder_of(&beside)].into_iter().chain(self.includes.iter().map(PathBuf::as_path));
        let path = match self.files.first_of(folders.map(|folder| folder.join(&name)), place) {
            None => self.find_in_folders(|folder| folder.header(&name, place))?,
            found => found,
        };
        let missing = || {
            self.files
                .error(place, format!("cannot find the header `{name}`"))
                .help("name its folder with -I")
        };
        let tokens = self.files.tokens(&path.ok_or_else(missing)?)?;
        self.enter(tokens, directive)
    }

    /// The name after `include, which macros may spell.
    fn header_name(&mut self, directive: Token<'a>) -> Result<String> {
        let malformed =
            |files: &Files| -> Error { files.error(directive.place, "`include needs a file name in quotes") };
        let (mut parts, mut closer) = (Vec::new(), None);
        loop {
            let token = self.next().ok_or_else(|| malformed(self.files))?;
            match (token.kind, closer) {
                (Kind::Directive, _) => {
                    let tokens = self.expand(token)?;
                    self.enter(tokens, token)?;
                }
                (Kind::Text, None) => return Ok(token.text.trim_matches('"').to_owned()),
                (_, Some(closer)) if token.text == closer => return Ok(spell(&parts)),
                (_, Some(_)) => parts.push(token),
                (_, None) if token.text == "<" => closer = Some(">"),
                (_, None) if token.text == "`\"" => closer = Some(token.text),
                _ => return Err(malformed(self.files)),
            }
        }
    }
}
