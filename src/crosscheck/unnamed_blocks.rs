//! What Icarus calls the variables in generate blocks without a label, which it numbers in its own way.
//!
//! Invariant: a name is translated only if a single variable fits it, whatever the numbers of its blocks.

use rustc_hash::FxHashMap;

use super::bench::{INSTANCE, MODULE};

/// Icarus's name of each variable, by the name without such blocks; `None` where several have that.
pub struct UnnamedBlocks(FxHashMap<String, Option<String>>);

impl UnnamedBlocks {
    /// Reads the scopes and variables of a compiled bench.
    pub fn read(compiled: &str) -> Self {
        let (mut scopes, mut current) = (FxHashMap::<&str, String>::default(), String::new());
        let (mut names, subject) = (FxHashMap::default(), format!("{MODULE}.{INSTANCE}."));
        for line in compiled.lines() {
            let mut words = line.split(' ');
            let (Some(label), Some(kind), Some(name)) = (words.next(), words.next(), line.split('"').nth(1))
            else {
                continue;
            };
            if kind == ".scope" {
                let parent = words.next_back().and_then(|parent| scopes.get(parent.trim_end_matches(';')));
                current = format!("{}{name}.", parent.map_or("", String::as_str));
                scopes.insert(label, current.clone());
            } else if (kind.starts_with(".var") || kind.starts_with(".array"))
                && let Some(scope) = current.strip_prefix(&subject).filter(|scope| scope.contains("genblk"))
            {
                let name = format!("{scope}{name}");
                names.entry(without_blocks(&name)).and_modify(|twin| *twin = None).or_insert(Some(name));
            }
        }
        Self(names)
    }

    /// Icarus's name for a variable, or for a word of an array.
    pub fn translate(&self, name: &str) -> Option<String> {
        let last = name.rfind('.')?;
        let (variable, indices) = name.split_at(name[last..].find('[').map_or(name.len(), |at| last + at));
        Some(self.0.get(&without_blocks(variable))?.clone()? + indices)
    }
}

/// Only the indices of a loop's blocks stay.
fn without_blocks(name: &str) -> String {
    let levels = name.split('.').map(|level| {
        level
            .strip_prefix("genblk")
            .map_or(level, |rest| rest.trim_start_matches(|c: char| c.is_ascii_digit()))
    });
    levels.filter(|level| !level.is_empty()).collect::<Vec<_>>().join(".")
}
