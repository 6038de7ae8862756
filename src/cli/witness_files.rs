//! The files that `--witness` writes for a failure.
//!
//! Invariant: their names depend on the spec alone, so shards can share a folder, and no two
//! properties get the same name, even where the file system ignores case.

use std::path::Path;

use super::{digest, files};
use crate::base::error::{Error, Result};
use crate::circuit::Design;
use crate::report::{self, Entry};
use crate::spec::Spec;
use crate::witness::{Evidence, SpecText, StoredWitness, Waves};

const MAX_STEM: usize = 100;
const ENDINGS: [&str; 3] = ["vcd", "tb.v", "witness.json"];

pub struct WitnessFolder<'a> {
    pub path: &'a Path,
    pub spec: &'a Spec,
    pub spec_file: &'a str,
    /// The first design, as it was read.
    pub design: &'a Design,
}

impl WitnessFolder<'_> {
    /// Adds the names of the files, and any warning about them, to `entry`.
    pub fn write(&self, stem: &str, evidence: &Evidence, entry: &mut Entry) -> Result<()> {
        let Evidence { property, witness, .. } = evidence;
        let trace = Waves::whole(property, witness, witness.cycles());
        let vcd = report::vcd(evidence, &trace)
            .map_err(|cause| Error::new(format!("cannot write a VCD: {cause}")))?;
        let testbench = report::testbench(evidence, &trace, self.design);
        entry.warnings.extend(testbench.warning.map(String::from));
        let spec = SpecText { file: self.spec_file.into(), text: self.spec.text().into() };
        let stored = StoredWitness::new(property, witness, spec).to_json()?;

        for (ending, bytes) in ENDINGS.into_iter().zip([vcd, testbench.text.into(), stored.into()]) {
            let path = self.path.join(format!("{stem}.{ending}"));
            files::write(&path, bytes)?;
            entry.files.push(path.display().to_string());
        }
        Ok(())
    }
}

pub fn remove(folder: &Path, stem: &str) -> Result<()> {
    ENDINGS.iter().try_for_each(|ending| files::remove(&folder.join(format!("{stem}.{ending}"))))
}

/// The name itself if it is harmless and unlike the others; else its harmless part and a digest.
pub fn stem(name: &str, all: &[&str]) -> String {
    let harmless = |c: char| if c.is_ascii_alphanumeric() { c } else { '_' };
    let stem: String = name.chars().take(MAX_STEM).map(harmless).collect();
    let has_twin = all.iter().any(|other| *other != name && other.eq_ignore_ascii_case(name));
    if stem == name && !stem.is_empty() && !has_twin {
        stem
    } else {
        format!("{stem}_-{}", digest::of_text(name))
    }
}
