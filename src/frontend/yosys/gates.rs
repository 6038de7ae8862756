//! One-bit gates.

use super::builder::Builder;
use super::placed_cell::Placed;
use super::select;
use crate::base::error::Result;
use crate::circuit::Lit;

const DATA_PORTS: [&str; 16] =
    ["A", "B", "C", "D", "E", "F", "G", "H", "I", "J", "K", "L", "M", "N", "O", "P"];
const SELECT_PORTS: [&str; 4] = ["S", "T", "U", "V"];

pub fn lower(builder: &mut Builder, placed: Placed) -> Result<()> {
    let value = match placed.kind() {
        "$_BUF_" | "$equiv" => builder.input_pin(placed, "A")?,
        "$_NOT_" => !builder.input_pin(placed, "A")?,
        kind @ ("$_MUX_" | "$_NMUX_") => {
            let select = builder.input_pin(placed, "S")?;
            select::mux(builder, select, placed.pin("B")?, placed.pin("A")?) ^ (kind == "$_NMUX_")
        }
        "$_MUX4_" => wide_mux(builder, placed, 2)?,
        "$_MUX8_" => wide_mux(builder, placed, 3)?,
        "$_MUX16_" => wide_mux(builder, placed, 4)?,
        "$_TBUF_" => {
            let (enable, value) = (builder.input_pin(placed, "E")?, builder.input_pin(placed, "A")?);
            builder.or_unknown(enable, value)
        }
        "$_AOI3_" => and_or_invert(builder, placed, &["C"], false)?,
        "$_OAI3_" => and_or_invert(builder, placed, &["C"], true)?,
        "$_AOI4_" => and_or_invert(builder, placed, &["C", "D"], false)?,
        "$_OAI4_" => and_or_invert(builder, placed, &["C", "D"], true)?,
        kind => {
            let (a, b) = (builder.input_pin(placed, "A")?, builder.input_pin(placed, "B")?);
            let aig = builder.aig();
            match kind {
                "$_AND_" => aig.and(a, b),
                "$_NAND_" => !aig.and(a, b),
                "$_OR_" => aig.or(a, b),
                "$_NOR_" => !aig.or(a, b),
                "$_XOR_" => aig.xor(a, b),
                "$_XNOR_" => aig.iff(a, b),
                "$_ANDNOT_" => aig.and(a, !b),
                "$_ORNOT_" => aig.or(a, !b),
                _ => return Err(placed.error("is not supported")),
            }
        }
    };
    builder.drive(placed.pin("Y")?, value);
    Ok(())
}

fn pins(builder: &mut Builder, placed: Placed, ports: &[&str]) -> Result<Vec<Lit>> {
    ports.iter().map(|port| builder.input_pin(placed, port)).collect()
}

fn wide_mux(builder: &mut Builder, placed: Placed, selects: usize) -> Result<Lit> {
    let data = pins(builder, placed, &DATA_PORTS[..1 << selects])?;
    let address = pins(builder, placed, &SELECT_PORTS[..selects])?;
    Ok(select::tree(builder.aig(), data, &address)[0])
}

/// `!(A & B | second)`, where `second` is a conjunction; or its `dual`.
fn and_or_invert(builder: &mut Builder, placed: Placed, second: &[&str], dual: bool) -> Result<Lit> {
    let terms = [pins(builder, placed, &["A", "B"])?, pins(builder, placed, second)?];
    let [first, second] = terms.map(|term| builder.aig().all(term.into_iter().map(|lit| lit ^ dual)));
    Ok(!builder.aig().or(first, second) ^ dual)
}
