//! Digests that tell whether two shards had the same input. They catch accidents, not forgeries.

use std::path::Path;

use crate::base::error::{Error, Result};
use crate::circuit::{Design, Lit};

/// FNV-1a, over bytes that depend on neither the compiler nor the machine.
struct Digest(u64);

impl Digest {
    fn write(&mut self, bytes: &[u8]) {
        self.0 =
            bytes.iter().fold(self.0, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3));
    }

    fn number(&mut self, number: i64) {
        self.write(&number.to_le_bytes());
    }

    /// Their number follows them, so that no two lists run into each other.
    fn lits(&mut self, lits: impl IntoIterator<Item = Lit>) {
        let count = lits.into_iter().map(|lit| self.write(&lit.code().to_le_bytes())).count();
        self.number(count as i64);
    }

    fn named(&mut self, name: &str, lits: &[Lit]) {
        self.number(name.len() as i64);
        self.write(name.as_bytes());
        self.lits(lits.iter().copied());
    }
}

fn digest(feed: impl FnOnce(&mut Digest)) -> String {
    let mut digest = Digest(0xcbf2_9ce4_8422_2325);
    feed(&mut digest);
    format!("{:016x}", digest.0)
}

pub fn of_text(text: &str) -> String {
    digest(|digest| digest.write(text.as_bytes()))
}

/// It is read piece by piece, since a VCD may be larger than the memory.
pub fn of_file(path: &Path) -> Result<String> {
    let mut hasher = blake3::Hasher::new();
    let read = std::fs::File::open(path).and_then(|file| hasher.update_reader(file).map(drop));
    read.map_err(|cause| Error::new(format!("cannot read the file: {cause}")).in_file(path.display()))?;
    Ok(hasher.finalize().to_hex()[..16].to_owned())
}

/// Covers the circuits as they were read, and so all their sources and options, but not their paths.
pub fn of_designs<'a>(designs: impl IntoIterator<Item = &'a Design>) -> String {
    digest(|digest| {
        for design in designs {
            digest.lits((0..design.aig.vars()).flat_map(|var| design.aig.operands(var).unwrap_or_default()));
            digest.lits(
                design.inputs.iter().copied().chain([design.initial, Lit::constant(design.multiclock)]),
            );
            digest.lits(
                design.latches.iter().flat_map(|l| [l.lit, l.next, l.init.map_or(l.lit, Lit::constant)]),
            );
            digest.lits(design.constraints.iter().map(|constraint| constraint.lit));
            digest.lits(design.fairness.iter().map(|fairness| fairness.lit));
            design.programs.iter().for_each(|(name, lit)| digest.named(name, &[*lit]));
            for signal in design.signals.iter() {
                digest.named(&signal.name, &signal.bits);
                digest.number(signal.offset);
            }
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The published test vector of FNV-1a, and the bytes of an empty design spelt out.
    #[test]
    fn digests_are_those_of_fixed_bytes() {
        assert_eq!(of_text("foobar"), "85944171f73967e8");
        let two_zeros = [[0; 8], 2u64.to_le_bytes()].concat();
        let initial_and_clock = [[1, 0, 0, 0, 0, 0, 0, 0], 2u64.to_le_bytes()].concat();
        let bytes = [two_zeros, initial_and_clock, vec![0; 24]].concat();
        assert_eq!(of_designs([&Design::new("empty")]), digest(|digest| digest.write(&bytes)));
    }
}
