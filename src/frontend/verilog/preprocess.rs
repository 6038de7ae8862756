//! Verilog's preprocessor, so that both of Yosys's parsers get one text and open no file of the user's.
//!
//! Invariant: the only directives that it leaves are `default_nettype and `unconnected_drive,
//! and every token has the line that it stands on, or else that of the macro's use.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::directives::{self, Directive};
use super::files::{Files, folder_of};
use super::folder::Folder;
use super::lexer::{Gap, Kind, Place, Token};
use super::macros::{self, DEFINING, MAX_ADDED, Macro, Macros};
use super::syntax::{Tokens, spell};
use crate::base::error::{Error, Result};

/// Macros and headers inside one another.
const MAX_DEPTH: usize = 256;

/// What one source leaves in force for the next.
#[derive(Clone, Default)]
pub struct State<'a> {
    pub macros: Macros<'a>,
    /// The type of implicit nets, if it is not a plain wire.
    net_type: Option<&'a str>,
    /// The `unconnected_drive that is in force.
    pull: Option<Token<'a>>,
    /// For each open `begin_keywords, the keywords that are names, sorted.
    freed_keywords: Vec<Rc<[&'static str]>>,
}

impl State<'_> {
    pub fn has_same_macros(&self, other: &Self) -> bool {
        self.macros.len() == other.macros.len()
            && self
                .macros
                .iter()
                .all(|(name, own)| other.macros.get(name).is_some_and(|one| one.is_same(own)))
    }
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
    state: &'b mut State<'a>,
    /// What is left of the file, and of each header and macro that is being read.
    stack: Vec<std::vec::IntoIter<Token<'a>>>,
    conditions: Vec<Condition>,
    /// Where a `translate_off` has begun.
    hidden_since: Option<Place>,
    obeys_hidden: bool,
    /// The first hidden directive that was skipped, and that could have changed a macro.
    pub first_skipped: Option<Place>,
    /// The height of the stack below a header that a hidden region includes. Its pragmas do not end that region.
    hidden_header: Option<usize>,
    /// The latest `line: where it stands, the number of the next line, and the file's name in quotes.
    renumbering: Option<(Place, i64, &'a str)>,
    added: usize,
    output: Vec<Token<'a>>,
}

impl<'a, 'b> Preprocessor<'a, 'b> {
    pub fn new(
        files: &'a Files,
        includes: &'b [PathBuf],
        folders: &'b [Folder<'a>],
        state: &'b mut State<'a>,
    ) -> Self {
        Self {
            files,
            includes,
            folders,
            state,
            stack: Vec::new(),
            conditions: Vec::new(),
            hidden_since: None,
            obeys_hidden: false,
            first_skipped: None,
            hidden_header: None,
            renumbering: None,
            added: 0,
            output: Vec::new(),
        }
    }

    /// Lets the directives under `translate_off` define and remove macros.
    pub fn obeying_hidden(self) -> Self {
        Self { obeys_hidden: true, ..self }
    }

    pub fn run(&mut self, tokens: Vec<Token<'a>>) -> Result<Vec<Token<'a>>> {
        if let Some((net_type, first)) = self.state.net_type.zip(tokens.first()) {
            self.set_net_type(*first, net_type);
        }
        self.stack.push(tokens.into_iter());
        let mut quoted_from: Option<usize> = None;
        while let Some(token) = self.next() {
            self.hidden_header = self.hidden_header.filter(|&height| self.stack.len() > height);
            match (token.kind, token.text) {
                (Kind::Directive, "`ifdef" | "`ifndef" | "`elsif" | "`else" | "`endif") => {
                    self.branch(token)?
                }
                (Kind::Directive, "`define") if !self.is_active() => drop(self.rest_of_line()),
                _ if !self.is_active() => {}
                (Kind::Pragma, _) if self.hidden_header.is_some() => {}
                (Kind::Pragma, "translate_off") => {
                    self.hidden_since = self.hidden_since.or(Some(token.place))
                }
                (Kind::Pragma, "translate_on") => self.hidden_since = None,
                (Kind::Directive, _) if self.hidden_since.is_some() => self.hidden_directive(token)?,
                _ if self.hidden_since.is_some() => {}
                (Kind::Directive, "`define") => self.define(token)?,
                (Kind::Directive, _) => self.directive(token)?,
                (Kind::Symbol, "`\"") => match quoted_from.take() {
                    None => quoted_from = Some(self.output.len()),
                    Some(start) => {
                        let text =
                            format!("\"{}\"", spell(&self.output.split_off(start)).replace("`\\`\"", "\\\""));
                        self.count(text.len(), token)?;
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
                        let length = last.text.len();
                        self.count(length, token)?;
                    }
                    _ => self.emit(token, quoted_from.is_some()),
                },
            }
        }
        match (self.conditions.last(), self.hidden_since) {
            (Some(open), _) => Err(self.files.error(open.place, "this `ifdef has no `endif")),
            (_, Some(place)) => Err(self.files.error(place, "this `translate_off` has no `translate_on`")),
            _ => Ok(std::mem::take(&mut self.output)),
        }
    }

    fn emit(&mut self, token: Token<'a>, is_quoted: bool) {
        let is_freed = |keywords: &Rc<[&str]>| !is_quoted && keywords.binary_search(&token.text).is_ok();
        if self.state.freed_keywords.last().is_some_and(is_freed) {
            let text = self.files.keep(format!("\\{}", token.text));
            return self.output.push(Token { text, kind: Kind::Escaped, ..token });
        }
        self.output.extend(self.state.pull.filter(|_| token.text == "endmodule"));
        self.output.push(token);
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

    fn count(&mut self, added: usize, usage: Token) -> Result<()> {
        self.added += added;
        if self.stack.len() > MAX_DEPTH || self.added > MAX_ADDED {
            return Err(self
                .files
                .error(usage.place, format!("{} is recursive, or expands past the limit", usage.text)));
        }
        Ok(())
    }

    fn enter(&mut self, tokens: Vec<Token<'a>>, usage: Token) -> Result<()> {
        self.count(macros::size(&tokens) + 1, usage)?;
        self.stack.push(tokens.into_iter());
        Ok(())
    }

    /// The next token on the line of a directive, with macros expanded.
    fn operand(&mut self, directive: Token) -> Result<Token<'a>> {
        loop {
            match self.next().filter(|token| token.gap != Gap::Line) {
                Some(token) if token.kind == Kind::Directive => self.use_macro(token)?,
                Some(token) => return Ok(token),
                None => {
                    return Err(self
                        .files
                        .error(directive.place, format!("this {} is incomplete", directive.text)));
                }
            }
        }
    }

    fn use_macro(&mut self, usage: Token<'a>) -> Result<()> {
        let tokens = self.expand(usage)?;
        self.enter(tokens, usage)
    }

    fn macro_name(&mut self, directive: Token) -> Result<&'a str> {
        let name = self.next().and_then(|token| token.name());
        name.ok_or_else(|| {
            self.files.error(directive.place, format!("{} needs the name of a macro", directive.text))
        })
    }

    fn define(&mut self, directive: Token<'a>) -> Result<()> {
        let line = self.rest_of_line();
        let name = line.first().and_then(Token::name);
        let name =
            name.ok_or_else(|| self.files.error(directive.place, "`define needs the name of a macro"))?;
        self.state.macros.insert(name, Rc::new(Macro::new(&line[1..])));
        Ok(())
    }

    /// Under `translate_off`, only what can change a macro matters. A header that is not there changes none.
    fn hidden_directive(&mut self, token: Token<'a>) -> Result<()> {
        let has_side_effects =
            self.state.macros.get(&token.text[1..]).is_some_and(|one| one.has_side_effects());
        if !has_side_effects && !DEFINING.contains(&token.text) && token.text != "`include" {
            return Ok(());
        }
        match token.text {
            _ if !self.obeys_hidden => {
                self.first_skipped.get_or_insert(token.place);
                if token.text == "`define" {
                    self.rest_of_line();
                }
            }
            "`define" => self.define(token)?,
            "`include" => {
                if let Ok(tokens) = self.header(token) {
                    self.hidden_header.get_or_insert(self.stack.len());
                    self.enter(tokens, token)?;
                }
            }
            _ => self.directive(token)?,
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
                let is_defined = self.state.macros.contains_key(name);
                if !is_defined && !condition.is_settled && self.hidden_since.is_none() {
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
        let name = &token.text[1..];
        // A name that no standard reserves may be a macro's.
        let is_macro = |directive: &Directive| {
            matches!(directive, Directive::Harmless(_) | Directive::Unsupported)
                && self.state.macros.contains_key(name)
        };
        let Some(directive) = Directive::named(name).filter(|one| !is_macro(one)) else {
            return self.use_macro(token);
        };
        let files = self.files;
        let refuse = |message: String| files.error(token.place, message);
        let encrypted = || {
            refuse("this source is encrypted".into())
                .help("give a stub of the module, and --open-black-boxes")
        };
        let renumbering = self.renumbering.filter(|(place, ..)| place.file == token.place.file);
        match directive {
            Directive::Include => self.header(token).and_then(|tokens| self.enter(tokens, token))?,
            Directive::Undefine => _ = self.macro_name(token).map(|name| self.state.macros.remove(name))?,
            Directive::UndefineAll => self.state.macros.retain(|_, definition| definition.is_predefined),
            Directive::NetType => self.operand(token).map(|kind| self.set_net_type(token, kind.text))?,
            Directive::Pull => self.state.pull = self.operand(token).map(|_| Some(token))?,
            Directive::NoPull => self.state.pull = None,
            Directive::ResetAll => {
                self.state.pull = None;
                self.set_net_type(token, "wire");
            }
            Directive::BeginKeywords => {
                let version = self.operand(token)?.text;
                let keywords = directives::later_keywords(version.trim_matches('"'))
                    .ok_or_else(|| refuse(format!("`begin_keywords names the unknown version {version}")))?;
                self.state.freed_keywords.push(keywords.into());
            }
            Directive::EndKeywords => _ = self.state.freed_keywords.pop(),
            Directive::Line => {
                let [number, file, _] = [self.operand(token)?, self.operand(token)?, self.operand(token)?];
                let number: u32 = number.text.parse().map_err(|_| refuse("`line needs a number".into()))?;
                self.renumbering = Some((token.place, number.into(), file.text));
            }
            Directive::CurrentLine => {
                let shift = renumbering.map_or(0, |(place, next, _)| next - i64::from(place.line) - 1);
                self.output.push(token.with(files.keep((i64::from(token.place.line) + shift).to_string())));
            }
            Directive::CurrentFile => {
                let own = || files.keep(super::text::string(&files.path(token.place.file).to_string_lossy()));
                let name = renumbering.map_or_else(own, |(.., name)| name);
                self.output.push(Token { kind: Kind::Text, ..token.with(name) });
            }
            Directive::Timescale => {
                while self.operand(token)?.text != "/" {}
                while !self.operand(token)?.text.ends_with(['s', 'S']) {}
            }
            // The standard gives no other pragma an effect on the design.
            Directive::Pragma => {
                let is_cipher =
                    |word: &Token| matches!(word.text, "begin_protected" | "data_block" | "key_block");
                if self.rest_of_line().iter().any(is_cipher) {
                    return Err(encrypted());
                }
            }
            Directive::Encrypted => return Err(encrypted()),
            Directive::Harmless(operands) => (0..operands).try_for_each(|_| self.operand(token).map(drop))?,
            Directive::Unsupported => {
                return Err(refuse(format!("the directive {} is not supported", token.text)));
            }
        }
        Ok(())
    }

    /// `none` only makes errors, and so is not passed on to the next source.
    fn set_net_type(&mut self, at: Token<'a>, net_type: &'a str) {
        self.state.net_type = Some(net_type).filter(|kind| !matches!(*kind, "wire" | "tri" | "none"));
        self.output
            .extend([Token { text: "`default_nettype", kind: Kind::Directive, ..at }, at.with(net_type)]);
    }

    fn expand(&mut self, usage: Token<'a>) -> Result<Vec<Token<'a>>> {
        let name = &usage.text[1..];
        if !self.state.macros.contains_key(name)
            && let Some(path) = self.find_in_folders(|folder| folder.file_of_macro(name, usage.place))?
        {
            let mut inner = Preprocessor::new(self.files, self.includes, &[], self.state);
            inner.obeys_hidden = self.obeys_hidden;
            let ran = inner.run(self.files.tokens(&path)?);
            self.first_skipped = self.first_skipped.or(inner.first_skipped);
            let added = inner.added + macros::size(&ran?);
            self.count(added, usage)?;
        }
        let Some(definition) = self.state.macros.get(name).cloned() else {
            let error = self.files.error(usage.place, format!("the macro `{name}` is not defined"));
            return Err(error
                .help("define it with -D, or list the file that does first")
                .suggest(name, self.state.macros.keys().copied()));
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
        definition.expand(usage, &arguments.unwrap_or_default(), &self.state.macros, self.files)
    }

    fn find_in_folders(
        &self,
        find: impl Fn(&Folder<'a>) -> Result<Option<PathBuf>>,
    ) -> Result<Option<PathBuf>> {
        self.folders.iter().find_map(|folder| find(folder).transpose()).transpose()
    }

    fn header(&mut self, directive: Token<'a>) -> Result<Vec<Token<'a>>> {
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
        self.files.tokens(&path.ok_or_else(missing)?)
    }

    /// The name after `include, which macros may spell.
    fn header_name(&mut self, directive: Token<'a>) -> Result<String> {
        let malformed =
            |files: &Files| -> Error { files.error(directive.place, "`include needs a file name in quotes") };
        let (mut parts, mut closer) = (Vec::new(), None);
        loop {
            let token = self.next().ok_or_else(|| malformed(self.files))?;
            match (token.kind, closer) {
                (Kind::Directive, _) => self.use_macro(token)?,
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
