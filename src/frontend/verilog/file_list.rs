//! The sources of a design and the settings for them, from the command line and from simulators' file lists.

use std::path::{Path, PathBuf};

use super::files::{Files, folder_of};
use crate::base::error::{Error, Result};
use crate::base::format::{self, Format};
use crate::base::input;
use crate::frontend::LoadOptions;

const MAX_NESTING: usize = 64;

/// Options of simulators that take the next word, and do not change the design.
const IGNORED_WITH_VALUE: [&str; 7] = ["-l", "-o", "-work", "-timescale", "--timescale", "-Mdir", "--Mdir"];

#[derive(Default)]
pub struct Inputs {
    pub sources: Vec<PathBuf>,
    /// Files (`-v`), folders with a file for each module (`-y`) and whole trees, read only where needed.
    pub library_files: Vec<PathBuf>,
    pub library_folders: Vec<PathBuf>,
    pub library_endings: Vec<String>,
    pub trees: Vec<PathBuf>,
    pub includes: Vec<PathBuf>,
    /// Of several values for one name, the last counts.
    pub defines: Vec<(String, String)>,
    pub parameters: Vec<(String, String)>,
    pub top: Option<String>,
}

impl Inputs {
    /// The command line's settings win over those of its lists.
    pub fn gather(path: &Path, options: &LoadOptions, files: &Files) -> Result<Self> {
        if let Some(folder) = options.includes.iter().find(|folder| !folder.is_dir()) {
            return Err(Error::new(format!("the include folder `{}` does not exist", folder.display())));
        }
        let mut inputs = Self { includes: options.includes.clone(), ..Self::default() };
        for path in [path].into_iter().chain(options.sources.iter().map(PathBuf::as_path)) {
            if path.is_dir() {
                inputs.trees.push(path.to_owned());
            } else if path.is_file()
                && format::detect(&input::read_text(path)?).ok() == Some(Format::FileList)
            {
                inputs.read_list(path, false, 0, files)?;
            } else {
                inputs.sources.push(path.to_owned());
            }
        }
        inputs.defines.extend(options.defines.iter().cloned());
        inputs.parameters.extend(options.parameters.iter().cloned());
        inputs.top = options.top.clone().or(inputs.top);
        Ok(inputs)
    }

    /// A path is looked for in the working folder and then beside the list, or with `-F` the other way round.
    fn read_list(&mut self, list: &Path, is_relative: bool, depth: usize, files: &Files) -> Result<()> {
        let text = input::read_text(list)?;
        files.number(list);
        let mut words = words(&text).map_err(|error| error.in_file(list.display()))?.into_iter();
        while let Some((word, span)) = words.next() {
            let error = |message: String| Error::new(message).at(&text, span.clone()).in_file(list.display());
            let find = |name: &str| {
                let mut candidates = [PathBuf::from(name), folder_of(list).join(name)];
                candidates.rotate_left(usize::from(is_relative));
                candidates
                    .into_iter()
                    .find(|path| path.exists())
                    .ok_or_else(|| error(format!("cannot find `{name}`")))
            };
            let (flag, mut values) = split_option(&word);
            if values.is_empty() && (takes_value(flag) || IGNORED_WITH_VALUE.contains(&flag)) {
                values.push(words.next().ok_or_else(|| error(format!("`{flag}` needs a value")))?.0);
            }
            let pair = |text: &str| {
                text.split_once('=')
                    .map_or((text.to_owned(), "1".to_owned()), |(a, b)| (a.to_owned(), b.to_owned()))
            };
            match flag {
                "-f" | "-F" if depth == MAX_NESTING => {
                    return Err(error("the file lists include one another".into()));
                }
                "-f" | "-F" => self.read_list(&find(&values[0])?, flag == "-F", depth + 1, files)?,
                "-v" => self.library_files.push(find(&values[0])?),
                "-y" => self.library_folders.push(find(&values[0])?),
                // Simulators pass over a folder that is not there; a header that is then missing is an error.
                "+incdir+" | "-I" | "-incdir" => {
                    self.includes.extend(values.iter().filter_map(|name| find(name).ok()))
                }
                "+define+" | "-D" | "-define" => self.defines.extend(values.iter().map(|value| pair(value))),
                "+libext+" => self.library_endings.extend(values),
                "-G" => self.parameters.push(pair(&values[0])),
                "-top" | "--top" | "--top-module" => self.top = values.pop(),
                "-sv" | "-sverilog" | "+v2k" => {}
                _ if flag.starts_with(['-', '+']) => files.warn(
                    error(format!("the option `{word}` is ignored")).to_string().lines().take(1).collect(),
                ),
                _ => match Path::new(&word).extension().and_then(|ending| ending.to_str()) {
                    Some("vhd" | "vhdl") => return Err(error("VHDL is not a supported format".into())),
                    Some("vlt" | "c" | "cc" | "cpp" | "so" | "o") => {}
                    _ => self.sources.push(find(&word)?),
                },
            }
        }
        Ok(())
    }
}

fn takes_value(flag: &str) -> bool {
    ["-f", "-F", "-v", "-y", "-I", "-D", "-G", "-incdir", "-define", "-top", "--top", "--top-module"]
        .contains(&flag)
}

/// An option, and the values that are joined to it.
fn split_option(word: &str) -> (&str, Vec<String>) {
    if let Some(flag) = ["+incdir+", "+define+", "+libext+"].into_iter().find(|flag| word.starts_with(flag)) {
        return (
            flag,
            word[flag.len()..].split('+').filter(|value| !value.is_empty()).map(String::from).collect(),
        );
    }
    match ["-I", "-D", "-G"].into_iter().find(|flag| word.len() > 2 && word.starts_with(flag)) {
        Some(flag) => (flag, vec![word[2..].to_owned()]),
        None => (word, Vec::new()),
    }
}

/// The words of a list with their places, without comments and with the environment's variables put in.
fn words(text: &str) -> Result<Vec<(String, std::ops::Range<usize>)>> {
    let (mut words, mut at) = (Vec::new(), 0);
    loop {
        let rest = text[at..].trim_start();
        at = text.len() - rest.len();
        let closer = [("//", "\n"), ("#", "\n"), ("/*", "*/"), ("\\\n", "\n")]
            .into_iter()
            .find(|(opener, _)| rest.starts_with(opener));
        if rest.is_empty() {
            return Ok(words);
        } else if let Some((_, closer)) = closer {
            at += rest.find(closer).map_or(rest.len(), |end| end + closer.len());
            continue;
        }
        let mut is_quoted = false;
        let ends = |c: char| {
            is_quoted ^= c == '"';
            c == '\n' || c.is_whitespace() && !is_quoted
        };
        let span = at..at + rest.find(ends).unwrap_or(rest.len());
        let word = &text[span.clone()];
        // The quotes of a macro's text are part of it.
        let word = if word.contains('=') && !word.starts_with('"') {
            word.replace("\\\"", "\"")
        } else {
            word.replace('"', "")
        };
        words.push((with_variables(&word).map_err(|error| error.at(text, span.clone()))?, span.clone()));
        at = span.end;
    }
}

fn with_variables(word: &str) -> Result<String> {
    let mut parts = word.split('$');
    let mut result = parts.next().unwrap_or("").to_owned();
    for part in parts {
        let bracketed = [('{', '}'), ('(', ')')]
            .into_iter()
            .find_map(|(open, close)| part.strip_prefix(open)?.split_once(close));
        let plain = || {
            part.split_at(part.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(part.len()))
        };
        let (name, rest) = bracketed.unwrap_or_else(plain);
        let value = std::env::var(name)
            .map_err(|_| Error::new(format!("the environment variable `{name}` is not set")))?;
        result += &(value + rest);
    }
    Ok(result)
}
