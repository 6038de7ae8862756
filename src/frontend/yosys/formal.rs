//! Formal cells. Assumptions limit the paths; assertions and covers are not this checker's properties.

use super::builder::{Builder, Pin};
use super::placed_cell::Placed;
use crate::base::error::Result;
use crate::circuit::{Assumption, Lit};

pub fn lower(builder: &mut Builder, placed: Placed) -> Result<()> {
    let flavor = match placed.kind() {
        "$initstate" => {
            let first = builder.first_step();
            return builder.output(placed, "Y", &[first]);
        }
        kind @ ("$anyconst" | "$anyseq") => {
            for bit in placed.port("Y", placed.width("WIDTH")?)? {
                let value = if kind == "$anyseq" { builder.fresh() } else { builder.constant_register(None) };
                builder.drive(bit, value);
            }
            return Ok(());
        }
        "$check" => {
            placed.cell.parameter("FLAVOR").and_then(|flavor| flavor.to_string_if_string()).unwrap_or("")
        }
        kind => &kind[1..],
    };
    match flavor {
        "assume" | "fair" => {}
        "assert" | "cover" | "live" => return Ok(()),
        _ => return Err(placed.error(format!("has the unknown flavor `{flavor}`"))),
    }
    let (enable, condition) = (builder.input_pin(placed, "EN")?, builder.input_pin(placed, "A")?);
    let condition = builder.given(enable, condition);
    let mut lit = builder.aig().implies(enable, condition);
    if placed.kind() == "$check" && placed.flag("TRG_ENABLE")? {
        lit = triggered(builder, placed, lit)?;
    }
    let name = match &placed.cell.origin {
        Some(origin) if placed.name.starts_with('$') => {
            format!("{}{flavor} at {origin}", placed.instance.prefix)
        }
        Some(origin) => format!("{} at {origin}", placed.path()),
        None => placed.path(),
    };
    let list = if flavor == "fair" { &mut builder.design.fairness } else { &mut builder.design.constraints };
    list.push(Assumption { name, lit });
    Ok(())
}

/// The edges at which a `$check` is made.
pub fn triggers(placed: Placed) -> Result<Vec<Pin>> {
    let (bits, rising) = (placed.port("TRG", placed.width("TRG_WIDTH")?)?, placed.mask("TRG_POLARITY")?);
    Ok(bits.into_iter().enumerate().map(|(i, bit)| Pin { bit, active_high: rising.has(i) }).collect())
}

/// Whether a formal cell drives a net. The others are lowered once the clocks are known.
pub fn is_source(placed: Placed) -> bool {
    placed.outputs().next().is_some()
}

/// A condition that is checked only at clock edges or, with none, at the start.
fn triggered(builder: &mut Builder, placed: Placed, holds: Lit) -> Result<Lit> {
    let pins = triggers(placed)?;
    if pins.is_empty() {
        let first = builder.first_step();
        return Ok(builder.aig().implies(first, holds));
    }
    if builder.design.multiclock {
        // As a flip-flop would, it keeps the outcome of the last edge, so fairness counts edges alone.
        let edges: Vec<Lit> = pins.iter().map(|&pin| builder.edge(pin)).collect();
        let (edge, sampled) = (builder.aig().any(edges), builder.delay(holds, Some(true)));
        let (index, kept) = (builder.design.latches.len(), builder.design.add_latch(Some(true)));
        let outcome = builder.aig().mux(edge, sampled, kept);
        builder.design.latches[index].next = outcome;
        return Ok(outcome);
    }
    if let [clock] = pins[..] {
        let ticks = builder.note_clock(clock, None, placed);
        return Ok(builder.aig().implies(ticks, holds));
    }
    let events = pins.iter().map(|&pin| builder.active(pin)).collect();
    builder.controls.triggers.push((events, placed.path()));
    Ok(holds)
}
