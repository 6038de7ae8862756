//! Reads a value change dump as any simulator writes it.
//!
//! The `vcd` crate refuses the kinds of scope of SystemVerilog and VHDL, and the nine values of `std_logic`.
//! Invariant: a value that is not plainly 0 or 1 is `None`, and replaces the one before it.

use std::io::BufRead;

use rustc_hash::FxHashMap;

/// Longer lines are not a dump's.
const MAX_LINE: u64 = 1 << 28;

/// The bits of a value, from the left.
pub type Digits = Vec<Option<bool>>;

pub struct Variable {
    /// The scopes around it, and its name without a range.
    pub levels: Vec<String>,
    pub width: usize,
    pub code: String,
}

pub struct Dump<R> {
    reader: R,
    line: String,
    at: usize,
    lines_read: usize,
}

type Result<T> = std::result::Result<T, String>;

impl<R: BufRead> Dump<R> {
    pub fn new(reader: R) -> Self {
        Self { reader, line: String::new(), at: 0, lines_read: 0 }
    }

    fn fault(&self, cause: &str) -> String {
        format!("line {}: {cause}", self.lines_read)
    }

    fn word(&mut self) -> Result<Option<&str>> {
        while self.line[self.at..].trim_start().is_empty() {
            let mut bytes = Vec::new();
            let read = std::io::Read::take(&mut self.reader, MAX_LINE).read_until(b'\n', &mut bytes);
            self.lines_read += 1;
            match read.map_err(|error| error.to_string())? as u64 {
                0 => return Ok(None),
                MAX_LINE => return Err(self.fault("the line is too long")),
                _ => (self.line, self.at) = (crate::base::input::from_mostly_utf8(&bytes), 0),
            }
        }
        let rest = self.line[self.at..].trim_start();
        let length = rest.find(char::is_whitespace).unwrap_or(rest.len());
        self.at = self.line.len() - rest.len() + length;
        Ok(Some(&rest[..length]))
    }

    fn required(&mut self) -> Result<String> {
        let word = self.word()?.map(String::from);
        word.ok_or_else(|| self.fault("the file is truncated"))
    }

    fn until_end(&mut self) -> Result<Vec<String>> {
        std::iter::repeat_with(|| self.required()).take_while(|word| word.as_deref() != Ok("$end")).collect()
    }

    pub fn header(&mut self) -> Result<Vec<Variable>> {
        let plain = |name: &str| name.trim_start_matches('\\').replace('(', "[").replace(')', "]");
        let (mut scopes, mut variables) = (Vec::new(), Vec::new());
        loop {
            let keyword = self.required()?;
            if !keyword.trim_start_matches('\u{feff}').starts_with('$') {
                return Err(self.fault("expected a keyword such as `$var`"));
            }
            match (keyword.as_str(), &self.until_end()?[..]) {
                ("$enddefinitions", _) => return Ok(variables),
                ("$scope", words) => scopes.push(plain(&words.get(1..).unwrap_or_default().concat())),
                ("$upscope", _) => drop(scopes.pop().ok_or_else(|| self.fault("no scope is open"))?),
                ("$var", [_, width, code, name @ ..]) if !name.is_empty() => {
                    let name = plain(&name.concat());
                    let whole = name.rsplit_once('[').filter(|(_, range)| range.contains(':'));
                    let name = whole.map_or(&*name, |(name, _)| name).to_owned();
                    let levels =
                        scopes.iter().filter(|scope| !scope.is_empty()).cloned().chain([name]).collect();
                    let width = width.parse().map_err(|_| self.fault("the width is no number"))?;
                    variables.push(Variable { levels, width, code: code.clone() });
                }
                ("$var", _) => return Err(self.fault("this `$var` is incomplete")),
                _ => {}
            }
        }
    }

    /// Gives the codes in `values` what they have at `time`. Returns the last time that was read.
    pub fn follow(&mut self, values: &mut FxHashMap<String, Digits>, time: u64) -> Result<u64> {
        let mut now = 0;
        while let Some(word) = self.word()?.map(String::from).filter(|_| now <= time) {
            let (first, rest) = word.split_at(word.chars().next().map_or(0, char::len_utf8));
            let (digits, code) = match first {
                "#" => {
                    now = rest.parse().map_err(|_| self.fault("the time is no whole number"))?;
                    continue;
                }
                "$" => {
                    match rest {
                        "dumpoff" => values.values_mut().for_each(Vec::clear),
                        "dumpvars" | "dumpall" | "dumpon" | "end" => {}
                        _ => drop(self.until_end()?),
                    }
                    continue;
                }
                "b" | "B" => (rest, self.required()?),
                // A real number, a string, or the state of a port.
                "r" | "R" | "s" | "S" => ("x", self.required()?),
                _ if rest.is_empty() => (first, self.required()?),
                _ => (first, rest.to_owned()),
            };
            if !digits.chars().all(|digit| "01xzuwlh-".contains(digit.to_ascii_lowercase())) {
                return Err(self.fault("expected a time or a value"));
            }
            if let Some(value) = values.get_mut(&code) {
                *value = digits.chars().map(level).collect();
            }
        }
        Ok(now)
    }
}

fn level(digit: char) -> Option<bool> {
    match digit {
        '0' | 'l' | 'L' => Some(false),
        '1' | 'h' | 'H' => Some(true),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HEADER: &str =
        "$date today $end $attrbegin misc 02 STD_LOGIC 1030 $end $scope vhdl_architecture tb $end
        $scope interface bus(1) $end $var logic 3 $ data [2:0] $end $upscope $end
        $var string 0 ! state $end $var bit 1 # words[4] [0] $end $upscope $end $enddefinitions $end\n";

    fn at(time: u64, changes: &str) -> Result<[Digits; 2]> {
        let text = format!("{HEADER}{changes}");
        let mut dump = Dump::new(text.as_bytes());
        let names: Vec<String> = dump.header()?.iter().map(|variable| variable.levels.join(".")).collect();
        assert_eq!(names, ["tb.bus[1].data", "tb.state", "tb.words[4][0]"]);
        let mut values = FxHashMap::from_iter(["$", "#"].map(|code| (code.to_owned(), Vec::new())));
        dump.follow(&mut values, time)?;
        Ok(["$", "#"].map(|code| values[code].clone()))
    }

    #[test]
    fn every_kind_of_scope_and_value_is_read() {
        let changes =
            "#0 $dumpvars bUHL $ 1# sidle ! $end #5 $comment 0# $end b1-0 $ #6 W# #7 1# $dumpoff $end #8";
        let (low, high) = (Some(false), Some(true));
        assert_eq!(at(4, changes), Ok([vec![None, high, low], vec![high]]));
        assert_eq!(at(5, changes), Ok([vec![high, None, low], vec![high]]));
        assert_eq!(at(6, changes).unwrap()[1], [None]);
        assert_eq!(at(7, changes), Ok([vec![], vec![]]));
    }

    #[test]
    fn damage_is_refused_with_its_line() {
        for (changes, cause) in [("b12 $", "a value"), ("b1", "truncated"), ("#x", "time"), ("é#", "a value")]
        {
            let fault = at(9, changes).unwrap_err();
            assert!(fault.starts_with("line ") && fault.contains(cause), "{fault}");
        }
    }
}
