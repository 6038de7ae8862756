//! Seeded random modules, made of the examples in `constructs.tsv`.
//!
//! In an example a backtick and a character stand for:
//! - `E`, `S`: an expression; a statement. `C` and `N` start blocking and non-blocking statements that assign `1`.
//! - `T`, `=`, `J`: that target, its assignment operator, and an index of it.
//! - `V`, `I`, `R`: a vector, and an index and a range of the last one. `A` is an input of 4 bits and `U` one of 3.
//! - `K`, `W`, `O`: a number, a sign and range, and a new output. `F` and `B` are files of hex and binary words.
//! - `1` to `9`: new names. Later items may read a `1` that follows a `W`, so it must never be `x`: a simulator takes
//!   the `else` of both `if (x)` and `if (!x)`, which no circuit does.
//! - `X`: an action that prints when an assumption fails. `G`: what follows stands outside the module.

use std::fmt::Write;
use std::path::Path;

use crate::frontend::verilog::constructs::{ALL, Construct};

const ITEMS: usize = 10;
const DEPTH: usize = 3;
const PORTS: &str = "input clk, input rst_n, input [3:0] b0, b1, b2, input [2:0] u0, u1";

#[derive(Clone, Default)]
struct Vector {
    name: String,
    left: i32,
    right: i32,
}

pub struct Generator<'a> {
    random: fastrand::Rng,
    rows: Vec<&'static Construct>,
    folder: &'a Path,
    readable: Vec<Vector>,
    last: Vector,
    /// What statements assign, and by which operator.
    target: (Vector, &'static str),
    outputs: Vec<String>,
    outside: String,
    names: usize,
}

impl<'a> Generator<'a> {
    /// Uses the rows that have all of `takers`, and puts the files that they read in `folder`.
    pub fn new(seed: u64, takers: &str, folder: &'a Path) -> Self {
        std::fs::write(folder.join("words.hex"), "// words\n1f 2_0 /* a\ngap */ @4 c3\n7 80 ff @2 5a 01\n")
            .unwrap();
        std::fs::write(folder.join("words.bin"), "1010 0_1\n1111 0110\n").unwrap();
        let is_taken = |row: &&Construct| {
            row.section != "[assumption]" && takers.chars().all(|taker| row.takers.contains(taker))
        };
        let (readable, last, target, outputs, outside) = Default::default();
        let (random, rows) = (fastrand::Rng::with_seed(seed), ALL.iter().filter(is_taken).collect());
        Self { random, rows, folder, readable, last, target, outputs, outside, names: 0 }
    }

    pub fn rows(&self) -> Vec<&'static Construct> {
        self.rows.clone()
    }

    /// A top with `count` random modules in it.
    pub fn random_design(mut self, count: usize) -> String {
        let modules = (0..count).map(|_| (0..ITEMS).map(|_| self.row("[item]")).collect()).collect();
        self.design(modules, DEPTH)
    }

    /// A top with a module for each list of rows.
    pub fn design(&mut self, modules: Vec<Vec<&'static Construct>>, depth: usize) -> String {
        let (mut text, mut instances, mut ports) = (String::new(), String::new(), String::new());
        for (number, rows) in modules.into_iter().enumerate() {
            let (mut own, mut connections) = (String::new(), String::from("clk, rst_n, b0, b1, b2, u0, u1"));
            self.readable.clear();
            for input in 0..3 {
                let (vector, range) = self.vector(format!("a{input}"));
                _ = write!(own, ", input {range} a{input}");
                _ = write!(connections, ", i{input}[{}:0]", (vector.left - vector.right).abs());
                self.readable.push(vector);
            }
            let body: String = rows.into_iter().map(|row| self.item(row, depth)).collect();
            for output in std::mem::take(&mut self.outputs) {
                [&mut own, &mut ports]
                    .into_iter()
                    .for_each(|list| _ = write!(list, ", output [15:0] {output}"));
                _ = write!(connections, ", {output}");
            }
            _ = write!(text, "module m{number}({PORTS}{own});\n{body}endmodule\n");
            _ = writeln!(instances, "  m{number} n{number}({connections});");
        }
        let types = if text.contains("word_t") { "typedef logic [11:0] word_t;\n" } else { "" };
        format!(
            "{types}{}{text}module top({PORTS}, input [11:0] i0, i1, i2{ports});\n{instances}endmodule\n",
            self.outside
        )
    }

    fn item(&mut self, row: &Construct, depth: usize) -> String {
        let example = match row.section {
            "[expression]" => format!("assign `O = {};", row.example),
            "[statement]" => {
                format!("reg `W `1; always @* begin `1 = `A; `H{} end assign `O = `1;", row.example)
            }
            _ => row.example.to_owned(),
        };
        format!("  {}\n", self.expand(&example, depth))
    }

    fn row(&mut self, section: &str) -> &'static Construct {
        let rows: Vec<_> = self.rows.iter().copied().filter(|row| row.section == section).collect();
        rows[self.random.usize(..rows.len())]
    }

    fn vector(&mut self, name: String) -> (Vector, String) {
        let (low, width) = (self.random.i32(-1..3).max(0), self.random.i32(2..12));
        let (left, right) =
            if self.random.u8(..4) == 0 { (low, low + width - 1) } else { (low + width - 1, low) };
        let sign = if self.random.u8(..3) == 0 { "signed " } else { "" };
        (Vector { name, left, right }, format!("{sign}[{left}:{right}]"))
    }

    fn index(&mut self, of: &Vector) -> i32 {
        self.random.i32(of.left.min(of.right)..=of.left.max(of.right))
    }

    fn nested(&mut self, section: &str, leaf: &str, depth: usize) -> String {
        let example = if depth == 0 || self.random.u8(..4) == 0 { leaf } else { self.row(section).example };
        self.expand(example, depth.saturating_sub(1))
    }

    pub fn expand(&mut self, example: &str, depth: usize) -> String {
        let (stem, mut declared, mut outside) = (format!("v{}_", self.names), None, None);
        self.names += 1;
        let mut parts = example.split('`');
        let mut text = parts.next().unwrap().to_owned();
        while let Some(part) = parts.next() {
            let (letter, rest) = part.split_at(1);
            let word = match letter {
                "E" => self.nested("[expression]", "`V", depth),
                "C" | "N" | "H" | "S" => {
                    if letter != "S" {
                        self.target = (declared.clone().unwrap(), if letter == "N" { "<=" } else { "=" });
                    }
                    if letter == "H" { String::new() } else { self.nested("[statement]", "`T `= `E;", depth) }
                }
                "T" => self.target.0.name.clone(),
                "=" => self.target.1.into(),
                "J" => self.index(&self.target.0.clone()).to_string(),
                "V" => {
                    self.last = self.readable[self.random.usize(..self.readable.len())].clone();
                    self.last.name.clone()
                }
                "I" => self.index(&self.last.clone()).to_string(),
                "R" => {
                    let (last, mut ends) = (self.last.clone(), [0; 2]);
                    ends.fill_with(|| self.index(&last));
                    ends.sort_by_key(|&end| (end - last.left).abs());
                    format!("{}:{}", ends[0], ends[1])
                }
                "A" => format!("b{}", self.random.u8(..3)),
                "U" => format!("u{}", self.random.u8(..2)),
                "K" => {
                    let (width, sign) = (self.random.u32(3..9), ["", "s"][self.random.usize(..2)]);
                    format!("{width}'{sign}d{}", self.random.u32(..1 << width))
                }
                "W" => {
                    let (vector, range) = self.vector(format!("{stem}1"));
                    declared = declared.or(parts
                        .clone()
                        .next()
                        .filter(|next| next.starts_with('1'))
                        .map(|_| vector));
                    range
                }
                "O" => {
                    self.outputs.push(format!("{stem}out"));
                    format!("{stem}out")
                }
                "F" | "B" => {
                    format!("{:?}", self.folder.join(if letter == "F" { "words.hex" } else { "words.bin" }))
                }
                "X" => "else $display(\"%m %0d\", $time)".into(),
                "G" => {
                    outside = Some(text.len());
                    String::new()
                }
                _ => format!("{stem}{letter}"),
            };
            text += &word;
            text += rest;
        }
        self.outside.extend(outside.map(|start| text.split_off(start) + "\n"));
        self.readable.extend(declared);
        text
    }
}
