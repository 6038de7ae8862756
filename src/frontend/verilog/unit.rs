//! A compilation unit: sources that are preprocessed one after another, each with what the earlier ones left in force.
//!
//! Some tools obey the definitions between `translate_off` and `translate_on`, and others skip them.
//! Invariant: a text is returned only if tools of both kinds would make it, or those of one kind would fail.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::file_list::Inputs;
use super::files::Files;
use super::folder::Folder;
use super::lexer::{self, Place, Token};
use super::macros::Macro;
use super::preprocess::{Preprocessor, State};
use super::text::identifier;
use crate::base::error::Result;

const PREDEFINED: [&str; 2] = ["SYNTHESIS", "YOSYS"];

#[derive(Clone)]
pub struct Unit<'a> {
    skipping: State<'a>,
    /// The state of a tool that obeys hidden definitions, while that differs, and the first of those.
    obeying: Option<(State<'a>, Place)>,
}

impl<'a> Unit<'a> {
    /// With the macros that are defined before the first source.
    pub fn new(inputs: &Inputs, files: &'a Files) -> Result<Self> {
        inputs.undefines.iter().try_for_each(|name| identifier(name, "macro").map(drop))?;
        let own =
            PREDEFINED.into_iter().filter(|name| !inputs.undefines.iter().any(|left_out| left_out == name));
        let given = inputs.defines.iter().map(|(name, body)| (name.as_str(), body.as_str()));
        let mut state = State::default();
        for (name, body) in own.map(|name| (name, "1")).chain(given) {
            let name = files.keep(identifier(name, "macro")?.to_owned());
            let body =
                lexer::tokens(files.keep(format!(" {body}")), files.number(Path::new("the command line")))?;
            let mut definition = Macro::new(&body);
            definition.is_predefined = true;
            state.macros.insert(name, Rc::new(definition));
        }
        Ok(Self { skipping: state, obeying: None })
    }

    pub fn read(
        &mut self,
        path: &Path,
        includes: &[PathBuf],
        folders: &[Folder<'a>],
        files: &'a Files,
    ) -> Result<Vec<Token<'a>>> {
        let (tokens, before) = (files.tokens(path)?, self.skipping.clone());
        let mut skipper = Preprocessor::new(files, includes, folders, &mut self.skipping);
        let skipped = skipper.run(tokens);
        let Some((mut obeying, cause)) =
            self.obeying.take().or(skipper.first_skipped.map(|place| (before, place)))
        else {
            return skipped;
        };
        let obeyed = Preprocessor::new(files, includes, folders, &mut obeying)
            .obeying_hidden()
            .run(files.tokens(path)?);
        match (skipped, obeyed) {
            (Ok(skipped), Ok(obeyed)) => {
                require_same(&skipped, &obeyed, cause, files)?;
                self.obeying = (!self.skipping.has_same_macros(&obeying)).then_some((obeying, cause));
                Ok(skipped)
            }
            (Err(_), Ok(obeyed)) => {
                self.skipping = obeying;
                Ok(obeyed)
            }
            // What is hidden may well be unreadable here, but it has defined macros before that.
            (Ok(skipped), Err(_)) => {
                self.obeying = Some((obeying, cause));
                Ok(skipped)
            }
            (Err(_), Err(error)) => Err(error),
        }
    }
}

fn require_same(skipped: &[Token], obeyed: &[Token], cause: Place, files: &Files) -> Result<()> {
    let common = skipped.iter().zip(obeyed).take_while(|(a, b)| a.text == b.text).count();
    let Some(token) = skipped.get(common).or(obeyed.get(common)) else { return Ok(()) };
    let message = format!(
        "this text depends on macros that are changed under `translate_off`, from {} on, which only some tools obey",
        files.origin(cause)
    );
    Err(files
        .error(token.place, message)
        .help("move the directives out of that region, or put it under `ifndef SYNTHESIS"))
}
