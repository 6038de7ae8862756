//! The sources of a design and the settings for them, from the command line and from simulators' file lists.
//!
//! Invariant: a word that may be the value of an unknown option is never taken for a source or a setting.

use std::iter::Peekable;
use std::path::{Path, PathBuf};

use super::files::{Files, folder_of};
use super::list_options::{self, Form, Known, Looks, Meaning};
use super::list_words::{Word, words};
use super::text::identifier;
use crate::base::error::{Error, Result};
use crate::base::format::{self, Format};
use crate::base::input;
use crate::base::observed::{self, Kind};
use crate::frontend::LoadOptions;

const MAX_NESTING: usize = 64;
const MAX_LISTS: usize = 1 << 14;

const SOURCE_ENDINGS: [&str; 8] = ["v", "sv", "vh", "svh", "vp", "svp", "vg", "vlib"];
/// A simulator links these, or takes its own settings from them.
const FOREIGN_ENDINGS: [&str; 9] = ["vlt", "c", "cc", "cpp", "cxx", "so", "o", "a", "sdf"];

#[derive(Default)]
pub struct Inputs {
    pub sources: Vec<PathBuf>,
    /// Files (`-v`), folders with a file for each module (`-y`) and whole trees, read only where needed.
    pub library_files: Vec<PathBuf>,
    pub library_folders: Vec<PathBuf>,
    pub library_endings: Vec<String>,
    pub trees: Vec<PathBuf>,
    /// The `library_folders` come last among them.
    pub includes: Vec<PathBuf>,
    /// The folders of both kinds that lists name, in their order. Verilator looks in all for a module.
    pub listed_folders: Vec<PathBuf>,
    /// Of several values for one name, the last counts.
    pub defines: Vec<(String, String)>,
    /// The macros that are not predefined.
    pub undefines: Vec<String>,
    pub parameters: Vec<(String, String)>,
    /// The modules that must be the top, since parameters were set as `module.NAME`, each with the error if not.
    pub parameter_owners: Vec<(String, Error)>,
    pub top: Option<String>,
    /// Whether each source starts from the predefined macros alone.
    pub has_separate_units: bool,
    lists_read: usize,
}

/// A list that is being read.
struct List<'a> {
    path: &'a Path,
    text: &'a str,
    words: Peekable<std::vec::IntoIter<Word>>,
    is_relative: bool,
    depth: usize,
    /// Whether a known option has its value on the next line, so that an unknown one may too.
    wraps_values: bool,
}

impl Inputs {
    /// The command line's settings win over those of its lists.
    pub fn gather(path: &Path, options: &LoadOptions, files: &Files) -> Result<Self> {
        if let Some(folder) = options.includes.iter().find(|folder| observed::kind(folder) != Kind::Folder) {
            return Err(Error::new(format!("the include folder `{}` does not exist", folder.display())));
        }
        let mut inputs = Self { includes: options.includes.clone(), ..Self::default() };
        for path in [path].into_iter().chain(options.sources.iter().map(PathBuf::as_path)) {
            match observed::kind(path) {
                Kind::Folder => inputs.trees.push(path.to_owned()),
                Kind::File if format::detect(&input::read_text(path)?).ok() == Some(Format::FileList) => {
                    inputs.read_list(path, false, 0, files)?
                }
                _ => inputs.sources.push(path.to_owned()),
            }
        }
        inputs.includes.extend(inputs.library_folders.clone());
        options.undefines.iter().for_each(|name| inputs.undefine(name));
        inputs.defines.extend(options.defines.iter().cloned());
        inputs.parameters.extend(options.parameters.iter().cloned());
        inputs.top = options.top.clone().or(inputs.top);
        Ok(inputs)
    }

    fn undefine(&mut self, name: &str) {
        self.defines.retain(|(defined, _)| defined != name);
        self.undefines.push(name.to_owned());
    }

    fn read_list(&mut self, path: &Path, is_relative: bool, depth: usize, files: &Files) -> Result<()> {
        let text = &input::read_text(path)?;
        files.number(path);
        self.lists_read += 1;
        let words = words(text).map_err(|error| error.in_file(path.display()))?;
        let wraps_values = words.windows(2).any(|pair| {
            let lacks_value = |option: Known| option.form == Form::Word && option.joined.is_none();
            pair[1].starts_line && list_options::find(&pair[0].text).is_some_and(lacks_value)
        });
        let list =
            &mut List { path, text, words: words.into_iter().peekable(), is_relative, depth, wraps_values };
        while let Some(word) = list.words.next() {
            if !word.is_option() {
                self.add_source(&word, list)?;
            } else if let Some(option) = list_options::find(&word.text) {
                for value in list.values(&word, &option)? {
                    // To Icarus Verilog `-l` names a library, and to the others a log.
                    let is_library = word.text == "-l" && has_ending(&value, &SOURCE_ENDINGS);
                    let meaning = if is_library { Meaning::LibraryFile } else { option.meaning };
                    self.obey(meaning, value, &word, list, files)?;
                }
            } else {
                list.pass_unknown(&word, files)?;
            }
        }
        Ok(())
    }

    fn add_source(&mut self, word: &Word, list: &List) -> Result<()> {
        if has_ending(&word.text, &["vhd", "vhdl"]) {
            return Err(list.error(word, "VHDL is not a supported format"));
        } else if !has_ending(&word.text, &FOREIGN_ENDINGS) {
            self.sources.push(list.require(&word.text, word)?);
        }
        Ok(())
    }

    fn obey(
        &mut self,
        meaning: Meaning,
        value: String,
        word: &Word,
        list: &List,
        files: &Files,
    ) -> Result<()> {
        let pair = || {
            let (name, text) = value.split_once('=').unwrap_or((&value, "1"));
            (name.to_owned(), text.to_owned())
        };
        match meaning {
            Meaning::List | Meaning::RelativeList => {
                if list.depth == MAX_NESTING || self.lists_read > MAX_LISTS {
                    return Err(list.error(word, "the file lists include one another"));
                }
                let is_relative = meaning == Meaning::RelativeList;
                self.read_list(&list.require(&value, word)?, is_relative, list.depth + 1, files)?
            }
            Meaning::LibraryFile => self.library_files.push(list.require(&value, word)?),
            Meaning::LibraryFolder => {
                let folder = list.require(&value, word)?;
                self.listed_folders.push(folder.clone());
                self.library_folders.push(folder);
            }
            Meaning::LibraryEnding => self.library_endings.extend(value.split(['+', ',']).map(String::from)),
            // Simulators pass over a folder that is not there; a header that is then missing is an error.
            Meaning::Include => {
                let folder = list.find(&value);
                self.listed_folders.extend(folder.clone());
                self.includes.extend(folder);
            }
            Meaning::Define => self.defines.push(pair()),
            Meaning::Undefine => self.undefine(&value),
            Meaning::Parameter => {
                let (path, value) = pair();
                let (owner, name) =
                    path.trim_start_matches('/').rsplit_once(['.', '/']).unwrap_or(("", &path));
                if !owner.is_empty() {
                    let error = list.error(word, format!("`{path}` is not a parameter of the top module"));
                    self.parameter_owners.push((owner.to_owned(), error));
                }
                self.parameters.push((name.to_owned(), value));
            }
            Meaning::Top => self.top = Some(value.strip_prefix("work.").unwrap_or(&value).to_owned()),
            Meaning::SeparateUnits => self.has_separate_units = true,
            Meaning::Harmless => {}
            Meaning::Refused(effect) => {
                return Err(
                    list.error(word, format!("the option `{}` {effect}, and is not supported", word.text))
                );
            }
        }
        Ok(())
    }
}

impl List<'_> {
    fn error(&self, word: &Word, message: impl Into<String>) -> Error {
        Error::new(message).at(self.text, word.span.clone()).in_file(self.path.display())
    }

    /// A path is looked for in the working folder and then beside the list, or with `-F` the other way round.
    fn find(&self, name: &str) -> Option<PathBuf> {
        let mut candidates = [PathBuf::from(name), folder_of(self.path).join(name)];
        candidates.rotate_left(usize::from(self.is_relative));
        candidates.into_iter().find(|path| observed::kind(path) != Kind::Absent)
    }

    fn require(&self, name: &str, word: &Word) -> Result<PathBuf> {
        self.find(name).ok_or_else(|| self.error(word, format!("cannot find `{name}`")))
    }

    /// The option is obeyed once for each.
    fn values(&mut self, word: &Word, option: &Known) -> Result<Vec<String>> {
        Ok(match (option.form, option.joined) {
            (Form::Pluses, Some(joined)) => {
                joined.split('+').filter(|value| !value.is_empty()).map(String::from).collect()
            }
            (_, Some(joined)) => vec![joined.to_owned()],
            (Form::Word, None) => {
                let value = self.words.next();
                vec![value.ok_or_else(|| self.error(word, format!("`{}` needs a value", word.text)))?.text]
            }
            (Form::WordIf(looks), None) => {
                let is_no_file = self
                    .words
                    .peek()
                    .map(|next| next.text.clone())
                    .is_some_and(|next| self.find(&next).is_none());
                let fits = |next: &Word| match looks {
                    Looks::Number => next.text.parse::<u32>().is_ok(),
                    Looks::Identifier => identifier(&next.text, "").is_ok(),
                    Looks::Other if next.is_option() || has_ending(&next.text, &SOURCE_ENDINGS) => false,
                    Looks::Other => {
                        is_no_file || has_ending(&next.text, &["f", "vf", "vc", "cmd", "txt", "tab"])
                    }
                };
                self.words.next_if(fits).map(|value| value.text).into_iter().collect()
            }
            (_, None) => vec![String::new()],
        })
    }

    /// Warns of an option that is not in the table, and skips what is evidently its value.
    fn pass_unknown(&mut self, word: &Word, files: &Files) -> Result<()> {
        let name = &word.text;
        if list_options::is_suspect(name) {
            let error =
                self.error(word, format!("the option `{name}` is unknown, and may change the design"));
            return Err(error.help("leave it out of the list if it does not"));
        }
        let may_take_value = name.starts_with('-') && !name.contains('=');
        let next =
            self.words.peek().filter(|next| may_take_value && (!next.starts_line || self.wraps_values));
        if let Some((next, is_option)) = next.map(|next| (next.text.clone(), next.is_option())) {
            let has_effect = match list_options::find(&next) {
                Some(option) => option.meaning != Meaning::Harmless,
                None => !is_option && (has_ending(&next, &SOURCE_ENDINGS) || self.find(&next).is_some()),
            };
            if has_effect {
                let error =
                    self.error(word, format!("the option `{name}` is unknown, so `{next}` may be its value"));
                return Err(error.help(format!("leave it out of the list, or write `{name}=VALUE`")));
            }
            self.words.next_if(|_| !is_option);
        }
        let warning = self.error(word, format!("the option `{name}` is ignored"));
        files.warn(warning.to_string().lines().take(1).collect());
        Ok(())
    }
}

fn has_ending(name: &str, endings: &[&str]) -> bool {
    Path::new(name)
        .extension()
        .is_some_and(|ending| endings.iter().any(|one| ending.eq_ignore_ascii_case(one)))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A list of `a.v` and these options, beside which `b.v` lies too. Returns the warnings as well.
    fn gather(options: &str) -> std::result::Result<(Inputs, Vec<String>), String> {
        let (folder, files) = (tempfile::tempdir().unwrap(), Files::default());
        for (name, text) in [("a.v", ""), ("b.v", ""), ("all.f", &format!("a.v\n{options}"))] {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        let inputs = Inputs::gather(&folder.path().join("all.f"), &LoadOptions::default(), &files);
        Ok((inputs.map_err(|error| error.to_string())?, files.warnings()))
    }

    #[test]
    fn the_value_of_an_option_is_neither_a_source_nor_a_macro() {
        let options = [
            "-CFLAGS -DQUIET",
            "-CFLAGS \"-O2 -DQUIET\"",
            "-LDFLAGS\n-DQUIET",
            "--x-initial unique",
            "--Mdir=out -j 4",
            "-o b.v",
            "-timescale 1ns/1ps -assert svaext",
        ];
        for option in options {
            let (inputs, warnings) = gather(option).unwrap();
            assert_eq!((inputs.sources.len(), inputs.defines, warnings), (1, vec![], vec![]), "{option}");
        }
        assert_eq!(gather("-j b.v --assert a.v").unwrap().0.sources.len(), 3);
    }

    #[test]
    fn settings_are_taken_in_each_spelling_and_in_order() {
        let (inputs, _) = gather("+define+A+B=2 -define C -DD=4 -UA -pvalue+t.W=8 --top-module t").unwrap();
        let pairs = |list: &[(String, String)]| -> Vec<String> {
            list.iter().map(|(name, value)| format!("{name}={value}")).collect()
        };
        assert_eq!(pairs(&inputs.defines), ["B=2", "C=1", "D=4"]);
        assert_eq!(pairs(&inputs.parameters), ["W=8"]);
        assert_eq!((inputs.top.as_deref(), &*inputs.parameter_owners[0].0), (Some("t"), "t"));
    }

    #[test]
    fn an_option_that_may_change_the_design_is_refused_by_name() {
        let options = ["-libmap m", "-gW=8", "--novel-define X", "--novel b.v", "--novel -DX", "--top"];
        for option in options {
            let error = gather(option).err().unwrap_or_else(|| panic!("{option}"));
            let name = option.split(' ').next().unwrap();
            assert!(error.contains(&format!("`{name}`")) && error.contains("all.f:2"), "{error}");
        }
    }

    #[test]
    fn another_unknown_option_is_a_warning() {
        let (inputs, warnings) = gather("--novel fast\n--other\nb.v").unwrap();
        assert_eq!((inputs.sources.len(), warnings.len()), (2, 2));
        assert!(warnings[0].contains("`--novel` is ignored"), "{warnings:?}");
    }
}
