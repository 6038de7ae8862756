//! Reading through Yosys's own parser, for a Yosys without slang and for sources that slang rejects.
//!
//! Invariant: the parser gets only words that it is tested with, and no form that `misread` knows it to get wrong.

mod assumptions;
mod declarations;
mod misread;
mod promises;
mod repairs;
mod rewrite;

use std::ffi::OsString;

use self::rewrite::Findings;
use super::attempt::{Outcome, Sources, get_slang, pass_on};
use super::items::Item;
use super::staging::{STAGED, Stage};
use super::{stubs, text};
use crate::base::error::Result;
use crate::frontend::tool::{Ran, Workshop};
use crate::frontend::yosys::class::Class;
use crate::frontend::yosys::json;
use crate::frontend::yosys::netlist::{Cell, Module};
use crate::frontend::yosys::source::SourceFacts;

/// The module that instantiates the top to give it parameters.
const WRAPPER: &str = "hyperpdl_parameters";

/// These say how Yosys represents the design, which does not change its behaviour.
const NOISE: [&str; 5] = [
    "with list of registers",
    "limited support for tri-state",
    "Complex async reset",
    "is implicitly declared.",
    "latch not inferred",
];

/// `is_old` is for a Yosys from before slang.
pub fn read<'a>(
    sources: &Sources<'a, '_>,
    workshop: &Workshop,
    program: &OsString,
    items: &[Item<'a>],
    is_old: bool,
) -> Result<Outcome> {
    let Sources { files, inputs, folders, needs, libraries, options } = *sources;
    let (mut items, mut findings) = (items.to_vec(), Findings::default());
    for item in &mut items {
        rewrite::rewrite(item, options.as_synthesised, &mut findings, files)?;
        misread::refuse(item, is_old, files).map_err(get_slang)?;
    }
    let (stubs, family) = stubs::declare(&items, libraries, files)?;
    let plain = |item| repairs::with_sized_word_slices(&repairs::with_plain_part_selects(item));
    let stage = Stage::new(&items.iter().map(plain).collect::<Vec<_>>(), files);
    let (wrapper, read) = commands(needs.top, &inputs.parameters)?;
    let preamble = family.map_or(String::new(), |family| family.declarations());
    let script = [preamble, read, lowering(&items, &findings)].concat();
    workshop.write(STAGED, &[&stage.text, &stubs, &wrapper].map(String::as_str).concat())?;
    stage.copy_memory_files(&inputs.parameters, workshop, folders)?;
    let log = loop {
        let Some(ran) = workshop.run(program, &[], &script)? else { return Ok(Outcome::NoProgram) };
        let log = stage.restore_log(&ran.log);
        if ran.succeeded {
            break log;
        } else if !stage.copy_missed_files(&ran.log, workshop, folders)? {
            return Ok(Outcome::Failed(Ran { log, ..ran }.complaint()));
        }
    };
    let mut modules = json::parse(&stage.restore(&workshop.read("netlist.json")?, text::json_escaped))?;
    classify(&mut modules, &findings);
    repairs::annotate(&mut modules, &items, files);
    items.iter().for_each(|item| misread::warn_of_incomplete_lists(item, files));
    let warnings = log
        .lines()
        .filter(|line| line.contains("Warning:") && !NOISE.iter().any(|noise| line.contains(noise)));
    pass_on("Yosys", warnings.map(|line| line.replacen("Warning: ", "", 1)), files);
    let facts = SourceFacts {
        parser: Some("Yosys's own parser".into()),
        has_promises: findings.has_promises,
        undeclared: repairs::undeclared(&log, &items),
        ..SourceFacts::default()
    };
    Ok(Outcome::Read(Box::new((modules, facts))))
}

/// Verilog to add to the sources, and the commands that read them.
fn commands(top: &str, parameters: &[(String, String)]) -> Result<(String, String)> {
    let read = format!("read_verilog -sv -defer {STAGED}");
    if parameters.is_empty()
        && let Ok(top) = text::identifier(top, "")
    {
        return Ok((String::new(), format!("{read}\nhierarchy -check -top {top}\n")));
    }
    let wrapper = format!("module {WRAPPER}; \\{top} {} top(); endmodule\n", text::settings(parameters)?);
    Ok((wrapper, format!("{read}\nhierarchy -check -top {WRAPPER}\ndelete {WRAPPER}\n")))
}

/// This is `proc -noopt`. `insbuf` keeps assignments apart, so that a constant takes no net's place. It spares Yosys's
/// own wires, through which `proc_dlatch` must see. One `proc_clean` can leave an empty switch.
fn lowering(items: &[Item], findings: &Findings) -> String {
    let remove_dead = if findings.has_unknown_items { "" } else { "proc_rmdead" };
    // Where a `case` selects by a constant, `proc_clean` takes an item's wildcards for a mismatch.
    let has_wildcards =
        items.iter().flat_map(|item| &item.tokens).any(|token| matches!(token.text, "casez" | "casex"));
    let clean = if has_wildcards { "" } else { "proc_clean" };
    format!(
        "{clean}\n{remove_dead}\nproc_prune\nproc_init\nproc_arst\ninsbuf w:* w:$* %d\nproc_rom\nproc_mux\nproc_dlatch\n\
         proc_dff\nproc_memwr\nproc_clean\nproc_clean\nwrite_json netlist.json\n"
    )
}

fn classify(modules: &mut [Module], findings: &Findings) {
    for (name, cell) in modules.iter_mut().flat_map(|module| &mut module.cells) {
        let has_unknown_item =
            cell.bits("B").iter().any(|bit| bit.net().is_none() && bit.as_constant().is_none());
        match cell.kind.as_str() {
            "$buf" | "$_BUF_" => cell.class = Class::Assign,
            "$dlatch" => {
                cell.is_unintended =
                    cell.origin.as_ref().is_some_and(|origin| findings.combinational.contains(origin))
            }
            // An item with `x` or `z` matches no value.
            "$eq" if name.starts_with("$procmux") && has_unknown_item => {
                *cell = Cell::constant(cell.bits("Y"), false)
            }
            _ => {}
        }
    }
}
