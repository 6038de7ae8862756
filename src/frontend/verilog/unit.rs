//! A compilation unit: sources that are preprocessed one after another, each with what the earlier ones left in force.
//!
//! Some tools obey the definitions between `translate_off` and `translate_on`, and others skip them.
//! Invariant: a text is returned only if tools of both kinds would make it, or those of one kind would fail.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::compilation::PREDEFINED;
use super::file_list::Inputs;
use super::files::Files;
use super::folder::Folder;
use super::lexer::{self, Place, Token};
use super::macros::Macro;
use super::preprocess::{Preprocessor, State};
use super::text::identifier;
use crate::base::error::Result;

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

#[cfg(test)]
mod tests {
    use super::*;

    const OFF: &str = "// synopsys translate_off\n";
    const ON: &str = "\n// synopsys translate_on\n";

    /// The words that are left of the sources. They may include `h.vh`, which defines `H`.
    fn read_with(inputs: &Inputs, sources: &[&str]) -> std::result::Result<String, String> {
        let (folder, files) = (tempfile::tempdir().unwrap(), Files::default());
        std::fs::write(folder.path().join("h.vh"), "`define H\n").unwrap();
        let (mut unit, mut words) = (Unit::new(inputs, &files).unwrap(), Vec::new());
        for (number, source) in sources.iter().enumerate() {
            let path = folder.path().join(format!("{number}.sv"));
            std::fs::write(&path, source).unwrap();
            let tokens = unit.read(&path, &[], &[], &files).map_err(|error| error.to_string())?;
            words.extend(tokens.iter().map(|token| token.text));
        }
        Ok(words.join(" "))
    }

    fn read(sources: &[&str]) -> std::result::Result<String, String> {
        read_with(&Inputs::default(), sources)
    }

    fn given(defines: &[&str], undefines: &[&str]) -> Inputs {
        let mut inputs = Inputs::default();
        inputs.defines.extend(defines.iter().map(|&name| (name.into(), "1".into())));
        inputs.undefines.extend(undefines.iter().map(|&name| name.into()));
        inputs
    }

    fn asks(name: &str) -> String {
        format!("`ifdef {name} yes `else no `endif\n")
    }

    #[test]
    fn only_a_comment_that_opens_with_a_tool_is_a_pragma() {
        for comment in
            ["//synopsys translate_off", "/* synthesis translate_off */", "// pragma synthesis_off"]
        {
            assert_eq!(read(&[&format!("a\n{comment}\nb{ON}c")]).unwrap(), "a c", "{comment}");
        }
        for comment in
            ["// // synopsys translate_off", "/// synopsys translate_off", "/* // pragma translate_off */"]
        {
            assert_eq!(read(&[&format!("a\n{comment}\nb{ON}c")]).unwrap(), "a b c", "{comment}");
        }
    }

    #[test]
    fn text_that_depends_on_a_hidden_directive_is_refused() {
        for (directive, name) in
            [("`define A", "A"), ("`undef SYNTHESIS", "SYNTHESIS"), ("`include \"h.vh\"", "H")]
        {
            let (hidden, question) = (format!("{OFF}{directive}{ON}"), asks(name));
            for error in [read(&[&format!("{hidden}{question}")]), read(&[&hidden, "between", &question])] {
                let error = error.unwrap_err();
                assert!(error.contains("translate_off") && error.contains("0.sv:2"), "{error}");
            }
        }
    }

    #[test]
    fn hidden_directives_on_which_tools_agree_are_accepted() {
        assert_eq!(read(&[&format!("{OFF}`define A\n`undef A{ON}{}", asks("A"))]).unwrap(), "no");
        assert_eq!(read(&[&format!("{OFF}`include \"absent.vh\"\n`unknown{ON}a")]).unwrap(), "a");
        assert_eq!(read(&[&format!("{OFF}`define W 8{ON}`W")]).unwrap(), "8");
    }

    #[test]
    fn undefineall_spares_what_no_define_made() {
        let inputs = given(&["GIVEN"], &[]);
        let questions = ["OWN", "GIVEN", "SYNTHESIS"].map(asks).concat();
        assert_eq!(read_with(&inputs, &["`define OWN\n`undefineall", &questions]).unwrap(), "no yes yes");
    }

    #[test]
    fn a_predefined_macro_can_be_left_out() {
        let inputs = given(&[], &["SYNTHESIS"]);
        assert_eq!(read_with(&inputs, &[&asks("SYNTHESIS"), &asks("YOSYS")]).unwrap(), "no yes");
    }

    #[test]
    fn a_directive_takes_its_operands_and_no_more() {
        assert_eq!(
            read(&["`timescale 1 ns / 1 ps a `celldefine b `default_decay_time 5 c"]).unwrap(),
            "a b c"
        );
        assert_eq!(read(&["`begin_keywords \"1364-2005\" bit `end_keywords bit"]).unwrap(), "\\bit bit");
        assert_eq!(read(&["`line 70 \"x.v\" 0\n`__LINE__ `__FILE__"]).unwrap(), "70 \"x.v\"");
        assert!(read(&["`uselib dir=x"]).unwrap_err().contains("`uselib is not supported"));
    }
}
