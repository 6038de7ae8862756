//! `$readmemh` and `$readmemb`.

use std::path::Path;

use super::Lowering;
use super::constant::{self, ZERO};
use super::flow::Mode;
use super::tree::Node;
use crate::base::error::{Error, Result};
use crate::base::input;
use crate::circuit::{Dimension, Shape};
use crate::frontend::verilog::folder::find_data_file;
use crate::frontend::yosys::netlist::Bit;

impl<'a> Lowering<'a> {
    pub(super) fn read_memory_file(&mut self, task: &str, arguments: &[Node<'a>]) -> Result<()> {
        let (&[name, memory, ref bounds @ ..], Mode::Initial, Some(place)) =
            (arguments, self.process.mode, self.place)
        else {
            return Err(self.refusal(&format!("`{task}` outside an initial block")));
        };
        let (name, target) = (
            self.text(name)?,
            memory.child("left").filter(|_| memory.kind() == "Assignment").unwrap_or(memory),
        );
        let path = find_data_file(&name, place, self.setting.folders, self.setting.files)
            .ok_or_else(|| self.error(format!("`{task}` cannot find the file `{}`", name.escape_debug())))?;
        let (mut dimensions, mut shape): (Vec<Dimension>, _) = (Vec::new(), self.type_of(target)?.shape);
        while let Shape::Array { elements, element, packed: false } = &*shape.clone() {
            dimensions.push(*elements);
            shape = element.clone();
        }
        let mut limits = Vec::new();
        for &bound in bounds {
            let bound = constant::index(&self.signed_index(bound)?, true);
            limits.push(bound.ok_or_else(|| self.refusal(&format!("`{task}` with addresses that vary")))?);
        }
        let (part, width) = (self.part(target)?, shape.width());
        let layout = Layout::new(&dimensions, &limits)
            .ok_or_else(|| self.error(format!("the addresses of `{task}` lie outside its memory")))?;
        let (words, is_cut) =
            layout.load(&input::read_text(&path)?, &path, if task == "$readmemh" { 16 } else { 2 })?;
        if is_cut {
            self.warn(&format!(
                "`{}` has more words than `{task}` loads; the rest is ignored, as in a simulator",
                path.display()
            ));
        }
        for (position, mut word) in words {
            word.resize(
                width,
                word.last().copied().filter(|top| top.as_constant().is_none()).unwrap_or(ZERO),
            );
            self.write_all(
                &[part.clone().slice((position * width) as i64, width, Bit::Unknown)],
                &word,
                false,
            )?;
        }
        Ok(())
    }

    /// A string, or a vector that holds one.
    fn text(&mut self, node: Node<'a>) -> Result<String> {
        let folded = if node.has("constant") {
            node.text("constant")
        } else {
            self.tree.linked(node, "symbol").text("value")
        };
        match node.kind() {
            _ if node.text("type") == "string" && folded.len() >= 2 && folded.starts_with('"') => {
                return Ok(folded[1..folded.len() - 1].to_owned());
            }
            "Conversion" if node.text("type") == "string" => return self.text(node.get("operand")),
            _ => {}
        }
        let bytes = self
            .value(node)?
            .chunks(8)
            .rev()
            .map(|byte| constant::index(byte, false).map(|byte| byte as u8))
            .collect::<Option<Vec<u8>>>();
        let mut bytes = bytes.ok_or_else(|| self.refusal("a file's name that varies"))?;
        bytes.retain(|&byte| byte != 0);
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }
}

/// The order in which a file fills an array: by ascending indices, the outermost from `start` to `finish`.
struct Layout<'b> {
    outer: Dimension,
    inner: &'b [Dimension],
    start: i64,
    finish: i64,
}

type Words = Vec<(usize, Vec<Bit>)>;

impl<'b> Layout<'b> {
    fn new(dimensions: &'b [Dimension], limits: &[i64]) -> Option<Self> {
        let (&outer, inner) = dimensions.split_first()?;
        let start = limits.first().copied().unwrap_or(outer.left.min(outer.right));
        let finish = limits.get(1).copied().unwrap_or(outer.left.max(outer.right));
        outer.place(start).and(outer.place(finish)).map(|_| Self { outer, inner, start, finish })
    }

    /// How many words lie below the `count`th of those at `address`.
    fn position(&self, address: i64, mut count: usize) -> Option<usize> {
        Dimension { left: self.start, right: self.finish }.place(address)?;
        let (mut position, mut stride) = (0, 1);
        for dimension in self.inner.iter().rev() {
            position += stride
                * dimension.place(dimension.left.min(dimension.right) + (count % dimension.len()) as i64)?;
            (count, stride) = (count / dimension.len(), stride * dimension.len());
        }
        Some(position + stride * self.outer.place(address)?)
    }

    /// Each word with its position, and whether the file goes on past the last address.
    fn load(&self, text: &str, path: &Path, radix: u32) -> Result<(Words, bool)> {
        let per_address: usize = self.inner.iter().map(|dimension| dimension.len()).product();
        let (mut words, mut address, mut count, mut is_cut) = (Vec::new(), self.start, 0, false);
        for (line, word) in split(text) {
            let fault = |cause: &str| {
                Error::new(format!("`{}` {cause}", word.escape_debug()))
                    .in_file(format!("{}:{line}", path.display()))
            };
            let digits = word.replace('_', "");
            if let Some(digits) = digits.strip_prefix('@') {
                (address, count) = (i64::from_str_radix(digits, 16).map_err(|_| fault("is no address"))?, 0);
                self.position(address, 0)
                    .ok_or_else(|| fault("lies outside the addresses that are loaded"))?;
                continue;
            }
            let bits = constant::with_unknown_digits(&digits, radix)
                .ok_or_else(|| fault("is no number of the file's base"))?;
            match self.position(address, count) {
                Some(position) => words.push((position, bits)),
                None => is_cut = true,
            }
            count = (count + 1) % per_address;
            address += i64::from(count == 0) * if self.finish < self.start { -1 } else { 1 };
        }
        Ok((words, is_cut))
    }
}

/// The words between white space and comments, each with its line.
fn split(mut text: &str) -> Vec<(usize, &str)> {
    let (mut words, mut line) = (Vec::new(), 1);
    while let Some(first) = text.chars().next() {
        let length = match first {
            _ if text.starts_with("//") => text.find('\n').unwrap_or(text.len()),
            _ if text.starts_with("/*") => text[2..].find("*/").map_or(text.len(), |end| end + 4),
            _ if first.is_whitespace() => first.len_utf8(),
            _ => {
                let rest = &text[first.len_utf8()..];
                let length = first.len_utf8()
                    + rest.find(|c: char| c.is_whitespace() || c == '/').unwrap_or(rest.len());
                words.push((line, &text[..length]));
                length
            }
        };
        line += text[..length].matches('\n').count();
        text = &text[length..];
    }
    words
}
