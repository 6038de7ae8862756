//! Which input ports reset a design, and at which level.

use crate::base::error::{Error, Result};
use crate::circuit::{Design, Lit, Role, Signal};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ResetPort {
    /// Such as `rst` or `!rst_n`.
    pub condition: String,
    /// An input, true while it resets.
    pub active: Lit,
}

/// The resets that `given` names or, if it is empty, those that the registers or the names of the ports show.
pub fn reset_ports(design: &Design, given: &[String]) -> Result<Vec<ResetPort>> {
    if !given.is_empty() {
        return given.iter().map(|condition| named(design, condition)).collect();
    }
    let mut resets: Vec<ResetPort> = Vec::new();
    for port in inputs(design).flat_map(Signal::vectors).filter(|port| port.bits.len() == 1) {
        let lit = port.bits[0];
        let known = design.resets.iter().find(|reset| reset.active.var() == lit.var() && reset.asynchronous);
        let active_high = known.map(|reset| reset.active == lit).or_else(|| level_by_name(&port.name));
        let mut taken =
            design.clocks.iter().map(|clock| clock.active).chain(resets.iter().map(|reset| reset.active));
        if let Some(active_high) = active_high.filter(|_| taken.all(|other| other.var() != lit.var())) {
            resets.push(port_at(port, active_high));
        }
    }
    Ok(resets)
}

fn inputs(design: &Design) -> impl Iterator<Item = &Signal> {
    design.signals.iter().filter(|signal| signal.role == Role::Input)
}

fn port_at(port: &Signal, active_high: bool) -> ResetPort {
    let condition = format!("{}{}", if active_high { "" } else { "!" }, port.name);
    ResetPort { condition, active: port.bits[0] ^ !active_high }
}

fn named(design: &Design, condition: &str) -> Result<ResetPort> {
    let (name, active_high) = match condition.split_once("==").map(|(name, level)| (name, level.trim())) {
        Some((name, level @ ("0" | "1"))) => (name, level == "1"),
        _ => condition.trim().strip_prefix(['!', '~']).map_or((condition, true), |name| (name, false)),
    };
    let port =
        design.signals.get(name.trim()).filter(|port| port.role == Role::Input && port.bits.len() == 1);
    port.map(|port| port_at(port, active_high)).ok_or_else(|| {
        Error::new(format!("the reset `{condition}` is not an input port of one bit"))
            .help("write `rst`, or `!rst_n` for one that is active when low")
            .suggest(name.trim(), inputs(design).map(|port| port.name.as_str()))
    })
}

/// Whether a port with this name resets when it is high; `None` if it is not called a reset.
fn level_by_name(name: &str) -> Option<bool> {
    let name = name.to_lowercase();
    let words: Vec<&str> = name.split(['_', '.']).collect();
    words.iter().enumerate().find_map(|(at, word)| {
        let (before, after) = word.split_once("reset").or_else(|| word.split_once("rst"))?;
        let is_low = |suffix: &str| ["n", "ni", "b", "l"].contains(&suffix);
        // One letter may name a bus, as in `aresetn`, but `first` and `burst` are no resets.
        let is_reset = (before.len() <= 1 || before == "sys") && (after.is_empty() || is_low(after));
        let is_low = before == "n" || is_low(after) || words[at + 1..].iter().any(|word| is_low(word));
        is_reset.then_some(!is_low)
    })
}

#[cfg(test)]
mod tests {
    use super::level_by_name;

    #[test]
    fn a_name_tells_the_level_of_a_reset() {
        for (names, level) in [
            ("rst reset i_rst wb_rst_i RESET", Some(true)),
            ("rst_n rst_ni resetn aresetn PRESETn nrst i_reset_n rst_main_n", Some(false)),
            ("first burst_n resets data", None),
        ] {
            names.split(' ').for_each(|name| assert_eq!(level_by_name(name), level, "{name}"));
        }
    }
}
