//! One entry of the cache, and the designs that are derived from it.
//!
//! Invariant: the design, the netlist and each design with cuts are sealed with the observations, so that the files
//! of runs that saw different sources never mix.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::shelf::Shelf;
use crate::base::error::{Error, Result};
use crate::base::observed::Observations;
use crate::circuit::{Cut, Design, Rewire};
use crate::frontend::{LoadOptions, verilog, yosys};

const OBSERVATIONS: &str = "observations";
const DESIGN: &str = "design";
const NETLIST: &str = "netlist";

/// How many designs with cuts an entry keeps. Each set of cuts has one place, and displaces what is there.
const PLACES_FOR_CUTS: u8 = 32;

pub struct Entry {
    shelf: Shelf,
    observations: Observations,
    path: PathBuf,
    options: LoadOptions,
    /// Whether the design as synthesised is read from the sources, and so is an entry of its own.
    rereads_for_synthesis: bool,
    netlist: OnceLock<Result<Arc<dyn Rewire>>>,
    synthesised: OnceLock<Arc<Design>>,
}

impl Entry {
    fn new(
        shelf: Shelf,
        path: &Path,
        options: &LoadOptions,
        observations: Observations,
        rereads: bool,
    ) -> Self {
        Self {
            shelf,
            observations,
            path: path.to_owned(),
            options: options.clone(),
            rereads_for_synthesis: rereads,
            netlist: OnceLock::new(),
            synthesised: OnceLock::new(),
        }
    }

    pub fn load(shelf: &Shelf, path: &Path, options: &LoadOptions) -> Option<(Self, Design)> {
        let observed = shelf.get(OBSERVATIONS)?;
        let observations = postcard::from_bytes(&observed).ok().filter(Observations::hold)?;
        let shelf = shelf.within(&observed);
        let (rereads, design) = postcard::from_bytes(&shelf.get(DESIGN)?).ok()?;
        observations.note_reads();
        Some((Self::new(shelf, path, options, observations, rereads), design))
    }

    pub fn store(
        outer: &Shelf,
        path: &Path,
        options: &LoadOptions,
        observations: Observations,
        design: &Design,
    ) -> io::Result<Self> {
        let stored = design.source.as_ref().and_then(|source| Some((source, source.stored()?)));
        let (source, stored) = stored.ok_or_else(|| io::Error::other("the netlist cannot be stored"))?;
        let observed = postcard::to_stdvec(&observations).map_err(io::Error::other)?;
        let (shelf, rereads) = (outer.within(&observed), stored.rereads_for_synthesis);
        shelf.put(NETLIST, &stored.bytes)?;
        shelf.put(DESIGN, &postcard::to_stdvec(&(rereads, design)).map_err(io::Error::other)?)?;
        outer.put(OBSERVATIONS, &observed)?;
        let netlist = OnceLock::from(Ok(source.clone()));
        Ok(Self { netlist, ..Self::new(shelf, path, options, observations, rereads) })
    }

    /// Makes itself the source of a design that has these cuts.
    pub fn attach(self: Arc<Self>, design: Design, cuts: Vec<Cut>) -> Design {
        Design { source: Some(Arc::new(Kept { entry: self, cuts })), ..design }
    }

    fn netlist(&self) -> Result<Arc<dyn Rewire>> {
        let restore = || yosys::restore(&self.shelf.get(NETLIST)?, &self.options);
        self.netlist.get_or_init(|| restore().map_or_else(|| self.read_netlist_again(), Ok)).clone()
    }

    fn read_netlist_again(&self) -> Result<Arc<dyn Rewire>> {
        let source = verilog::read(&self.path, &self.options)?.source;
        let source = source.filter(|_| self.observations.hold()).ok_or_else(|| self.changed())?;
        source.stored().into_iter().for_each(|stored| _ = self.shelf.put(NETLIST, &stored.bytes));
        Ok(source)
    }

    fn changed(&self) -> Error {
        Error::new("the sources have changed during the check").in_file(self.path.display())
    }

    fn with_cuts(&self, cuts: &[Cut]) -> Result<Design> {
        let Ok(context) = postcard::to_stdvec(cuts) else { return self.netlist()?.cut(cuts) };
        let shelf = self.shelf.within(&context);
        let part = format!("cut{}", blake3::hash(&context).as_bytes()[0] % PLACES_FOR_CUTS);
        if let Some(design) = shelf.get(&part).and_then(|bytes| postcard::from_bytes(&bytes).ok()) {
            return Ok(design);
        }
        let design = self.netlist()?.cut(cuts)?;
        postcard::to_stdvec(&design).into_iter().for_each(|bytes| _ = shelf.put(&part, &bytes));
        Ok(design)
    }
}

struct Kept {
    entry: Arc<Entry>,
    cuts: Vec<Cut>,
}

impl Rewire for Kept {
    fn cut(&self, cuts: &[Cut]) -> Result<Design> {
        let cuts = [&self.cuts, cuts].concat();
        Ok(self.entry.clone().attach(self.entry.with_cuts(&cuts)?, cuts))
    }

    fn as_synthesised(&self, timeout: Option<Duration>) -> Result<Arc<Design>> {
        let Entry { path, options, synthesised, .. } = &*self.entry;
        if !self.entry.rereads_for_synthesis {
            let mut source = self.entry.netlist()?;
            if !self.cuts.is_empty() {
                source = source.cut(&self.cuts)?.source.unwrap_or(source);
            }
            return source.as_synthesised(timeout);
        }
        if let Some(known) = synthesised.get() {
            return Ok(known.clone());
        }
        let design = super::read(path, &LoadOptions { as_synthesised: true, timeout, ..options.clone() })?;
        Ok(synthesised.get_or_init(|| Arc::new(design)).clone())
    }
}
