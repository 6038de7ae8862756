//! Names, numbers and strings as Verilog spells them.
//!
//! Invariant: whatever text goes in, what comes out is one token, or a chain of names joined by dots.

use super::summary::hexadecimal;
use crate::circuit::{Access, Design, Role, Shape, Signal};
use crate::frontend::verilog::keywords::is_keyword;

/// Reserved words beside those that the front end acts on: of configurations, properties and classes, and Icarus's own.
const FURTHER_KEYWORDS: &str = "bool cell config design endchecker endclass endclocking endconfig endgroup endinterface \
    endpackage endprogram endproperty endsequence incdir include instance large liblist library medium noshowcancelled \
    pulsestyle_ondetect pulsestyle_onevent s_always s_eventually s_nexttime s_until s_until_with showcancelled small \
    sync_accept_on sync_reject_on until_with use wone wreal";

pub fn is_word(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '$')
}

/// A plain or escaped identifier. A preprocessor would read a backtick even in an escaped one.
pub fn identifier(name: &str) -> String {
    if is_word(name) && !is_keyword(name) && !FURTHER_KEYWORDS.split(' ').any(|keyword| keyword == name) {
        return name.into();
    }
    let safe = |c: char| if c.is_ascii_graphic() && c != '`' { c } else { '_' };
    format!("\\{} ", if name.is_empty() { "_".into() } else { name.chars().map(safe).collect::<String>() })
}

/// Splits `m[4][2]` into `m` and `[4][2]`.
fn split_indices(name: &str) -> (&str, &str) {
    let mut base = name;
    while let Some((shorter, index)) = base.strip_suffix(']').and_then(|rest| rest.rsplit_once('['))
        && index.parse::<i64>().is_ok()
    {
        base = shorter;
    }
    name.split_at(base.len())
}

/// The signal below an instance of its design; `None` if the HDL has no name for it.
pub fn reference(design: &Design, instance: &str, signal: &Signal) -> Option<String> {
    match signal.access {
        Access::Never => return None,
        Access::ByBits => {
            let bit = |position| reference(design, instance, design.signals.get(&piece(signal, position))?);
            let bits: Vec<String> = (0..signal.bits.len()).rev().filter_map(bit).collect();
            return (bits.len() == signal.bits.len()).then(|| format!("{{{}}}", bits.join(", ")));
        }
        Access::ByName => {}
    }
    let whole = design.signals.whole(signal);
    if matches!(whole.role, Role::Input | Role::Output) {
        return Some(format!(
            "{instance}.{}{}",
            identifier(&whole.name),
            levels(design, &signal.name[whole.name.len()..])
        ));
    }
    let is_real = !signal.name.contains('$') || design.hdl.escaped.contains(&signal.name);
    (signal.role != Role::Memory && is_real).then(|| format!("{instance}.{}", levels(design, &signal.name)))
}

/// The name of the one-bit signal at a position of a bus that was put together.
pub fn piece(bus: &Signal, position: usize) -> String {
    format!("{}[{}]", bus.name, bus.index(position))
}

/// A chain of names, in which dots and indices are Verilog's unless the source has escaped them.
fn levels(design: &Design, name: &str) -> String {
    let ends = name.match_indices(['.', '[']).map(|(end, _)| end).chain([name.len()]);
    let escaped = ends.rev().find(|&end| design.hdl.escaped.contains(&name[..end])).unwrap_or(0);
    let end = name[escaped..].find('.').map_or(name.len(), |dot| escaped + dot);
    let level = match split_indices(&name[..end]) {
        (base, _) if escaped > 0 && base.len() <= escaped => {
            identifier(&name[..escaped]) + &name[escaped..end]
        }
        ("", indices) => indices.to_owned(),
        (base, indices) if is_word(base) => identifier(base) + indices,
        _ => identifier(&name[..end]),
    };
    name.get(end + 1..).map_or(level.clone(), |rest| format!("{level}.{}", levels(design, rest)))
}

/// Whether the signal is a word of an array, which can be assigned but not forced.
pub fn is_array_word(design: &Design, signal: &Signal) -> bool {
    let mut starts = signal.name.match_indices('.').map(|(dot, _)| dot + 1).chain([0]);
    !matches!(signal.role, Role::Input | Role::Output)
        && !split_indices(&signal.name).1.is_empty()
        && !starts.any(|start| design.hdl.escaped.contains(&signal.name[start..]))
}

/// The parts of a signal that a number can be assigned to: the words of an unpacked array, or itself.
pub fn words(signal: &Signal) -> Vec<&Signal> {
    match signal.shape.as_deref() {
        Some(Shape::Array { packed: false, .. }) => signal.members().iter().flat_map(words).collect(),
        _ => vec![signal],
    }
}

/// Whether the signal lies in a generate block without a label. Icarus 11 numbers those in its own way.
pub fn is_in_unnamed_block(signal: &Signal) -> bool {
    let is_numbered =
        |level: &str| split_indices(level).0.strip_prefix("genblk").is_some_and(|n| n.parse::<u32>().is_ok());
    signal.name.rsplit('.').skip(1).any(is_numbered)
}

pub fn number(bits: &[bool]) -> String {
    // Simulators limit the length of a token.
    match bits
        .chunks(1024)
        .rev()
        .map(|part| format!("{}'h{}", part.len(), hexadecimal(part)))
        .collect::<Vec<_>>()
    {
        parts if parts.len() == 1 => parts.concat(),
        parts => format!("{{{}}}", parts.join(", ")),
    }
}

/// The inside of a string literal.
fn string(text: &str) -> String {
    let is_safe = |byte: u8| (byte == b' ' || byte.is_ascii_graphic()) && !b"\\\"`".contains(&byte);
    text.bytes()
        .map(|byte| if is_safe(byte) { char::from(byte).to_string() } else { format!("\\{byte:03o}") })
        .collect()
}

/// The inside of a format string that prints `text`.
pub fn format_text(text: &str) -> String {
    string(&super::text::printable(text).replace('%', "%%"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_one_token() {
        let mut design = Design::new("top");
        std::sync::Arc::make_mut(&mut design.hdl).escaped.extend(["a.r[0]", "g[1].u"].map(String::from));
        let wire = |name: &str| reference(&design, "run0", &Signal::new(name, Role::Wire, Vec::new()));
        assert_eq!(wire("g[1].u.a.r[0]").unwrap(), "run0.\\g[1].u .\\a.r[0] ");
        assert_eq!(wire("a.r[0][2]").unwrap(), "run0.\\a.r[0] [2]");
        assert_eq!(wire("lane[1].ram.m[4]").unwrap(), "run0.lane[1].ram.m[4]");
        assert_eq!(wire("reg.a;b\n`c").unwrap(), "run0.\\reg .\\a;b__c ");
        assert_eq!(wire("f$func$x.v:3$1.t"), None);
        assert_eq!(format_text("5%\"); $finish;"), "5%%\\042); $finish;");
    }
}
