//! Digests that tell whether two shards had the same input. They catch accidents, not forgeries.

use std::hash::{Hash, Hasher};

use crate::circuit::Design;

/// FNV-1a, whose values stay the same from one build to the next.
struct Digest(u64);

impl Hasher for Digest {
    fn write(&mut self, bytes: &[u8]) {
        self.0 =
            bytes.iter().fold(self.0, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3));
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

fn digest(feed: impl FnOnce(&mut Digest)) -> String {
    let mut digest = Digest(0xcbf2_9ce4_8422_2325);
    feed(&mut digest);
    format!("{:016x}", digest.finish())
}

pub fn of_text(text: &str) -> String {
    digest(|digest| digest.write(text.as_bytes()))
}

/// Covers the circuits as they were read, and so all their sources and options, but not their paths.
pub fn of_designs<'a>(designs: impl IntoIterator<Item = &'a Design>) -> String {
    digest(|digest| {
        for design in designs {
            (0..design.aig.vars()).for_each(|var| design.aig.operands(var).hash(digest));
            (&design.inputs, design.initial, &design.programs, design.multiclock).hash(digest);
            design.latches.iter().for_each(|latch| (latch.lit, latch.next, latch.init).hash(digest));
            design.constraints.iter().for_each(|constraint| ('c', constraint.lit).hash(digest));
            design.fairness.iter().for_each(|fairness| ('f', fairness.lit).hash(digest));
            design.signals.iter().for_each(|signal| (&signal.name, &signal.bits, signal.offset).hash(digest));
        }
    })
}
