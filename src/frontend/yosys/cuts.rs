//! Replaces the drivers of named nets, for secrets that are wires and for declassification.

use rustc_hash::FxHashMap;

use super::builder::Builder;
use super::listing;
use super::memory::Lowering;
use super::names::Named;
use crate::base::error::{Error, Result};
use crate::circuit::{Cut, Purpose};

fn mask(builder: &mut Builder, net: usize, cut: &Cut) {
    let input = builder.masks.get(&net).copied().unwrap_or_else(|| builder.fresh());
    builder.masks.insert(net, input);
    builder.design.masks.push((cut.clone(), input));
}

/// Drives each cut net with a new input, before its own driver can. A bit of a ROM gets a latch instead.
pub fn apply(
    builder: &mut Builder,
    names: &mut [Named],
    memories: &mut [Lowering],
    cuts: &[Cut],
) -> Result<()> {
    if cuts.is_empty() {
        return Ok(());
    }
    let indices = names.iter().enumerate().rev();
    let by_name: FxHashMap<String, usize> =
        indices.map(|(index, named)| (named.signal.name.clone(), index)).collect();
    let mut constants: Vec<(usize, &Cut)> = Vec::new();
    for cut in cuts {
        let index = by_name.get(&cut.signal).copied().filter(|&index| cut.bit < names[index].nets.len());
        let index = index.ok_or_else(|| Error::new(format!("`{}` has no net to cut", cut.signal)))?;
        match names[index].nets[cut.bit].net() {
            Some(net) if builder.value(net).is_some() => {}
            Some(net) if cut.purpose == Purpose::Masked => mask(builder, net, cut),
            Some(net) if memories.iter_mut().any(|memory| memory.keep_read_only(net)) => {}
            Some(_) => {
                let input = builder.fresh();
                builder.drive(names[index].nets[cut.bit], input);
            }
            None => constants.push((index, cut)),
        }
    }
    // The readers of a constant bit have their own copies of the constant, out of a cut's reach.
    let mut partly_constant = Vec::new();
    for &(index, _) in &constants {
        let name = &names[index].signal.name;
        if partly_constant.last() == Some(name) {
            continue;
        }
        if names[index].nets.iter().all(|bit| bit.as_constant().is_some()) {
            return Err(Error::new(format!(
                "`{name}` is a constant in the netlist, so its readers cannot be traced"
            ))
            .help("make it an input or a register"));
        }
        partly_constant.push(name.clone());
    }
    for (index, cut) in constants {
        let net = builder.new_nets(1)[0];
        let value = match (cut.purpose, net.net()) {
            (Purpose::Masked, Some(number)) => {
                mask(builder, number, cut);
                builder.read(names[index].nets[cut.bit])
            }
            _ => builder.fresh(),
        };
        builder.drive(net, value);
        names[index].nets[cut.bit] = net;
    }
    if !partly_constant.is_empty() {
        let listed = listing(partly_constant.iter().map(String::as_str));
        builder
            .design
            .warnings
            .push(format!("bits of {listed} are constant or `x` in the netlist, and reach nothing"));
    }
    Ok(())
}
