//! A cell at its place in the hierarchy. Every access checks what the file claims.

use std::fmt::Display;

use yosys_netlist_json::AttributeVal;

use super::class;
use super::flat::{Flat, Instance};
use super::netlist::{Bit, Cell, value_bits};
use crate::base::error::{Error, Result};

#[derive(Clone, Copy)]
pub struct Placed<'a> {
    pub flat: &'a Flat,
    pub instance: &'a Instance,
    pub name: &'a str,
    pub cell: &'a Cell,
}

impl<'a> Placed<'a> {
    pub fn kind(self) -> &'a str {
        &self.cell.kind
    }

    pub fn path(self) -> String {
        [&self.instance.prefix, self.name].concat()
    }

    /// Its line, or else its name.
    pub fn place(self) -> String {
        self.cell.origin.clone().unwrap_or_else(|| self.path())
    }

    pub fn describe(self) -> String {
        let origin = self.cell.origin.as_ref().map_or(String::new(), |origin| format!(", {origin}"));
        format!("cell `{}` (`{}`{origin})", self.path(), self.kind())
    }

    pub fn error(self, complaint: impl Display) -> Error {
        Error::new(format!("{} {complaint}", self.describe()))
    }

    pub fn wrong_width(self, port: &str, found: usize, expected: usize) -> Error {
        self.error(format!("has {found} bits on port `{port}`, whose width is {expected}"))
    }

    pub fn bits(self, port: &str) -> impl Iterator<Item = Bit> + use<'a> {
        self.flat.translate(self.instance, self.cell.bits(port))
    }

    pub fn port(self, port: &str, width: usize) -> Result<Vec<Bit>> {
        match self.cell.bits(port).len() {
            found if found == width => Ok(self.bits(port).collect()),
            found => Err(self.wrong_width(port, found, width)),
        }
    }

    pub fn pin(self, port: &str) -> Result<Bit> {
        let mut bits = self.bits(port);
        match (bits.next(), bits.next()) {
            (Some(bit), None) => Ok(bit),
            _ => Err(self.wrong_width(port, self.cell.bits(port).len(), 1)),
        }
    }

    /// The bits that a built-in cell drives.
    pub fn outputs(self) -> impl Iterator<Item = Bit> + use<'a> {
        class::outputs(self.cell.class, self.kind()).iter().flat_map(move |port| self.bits(port))
    }

    /// The bits that a built-in cell reads.
    pub fn inputs(self) -> impl Iterator<Item = Bit> + use<'a> {
        let outputs = class::outputs(self.cell.class, self.kind());
        let inputs = self.cell.connections.iter().filter(|c| !outputs.contains(&c.port.as_str()));
        inputs.flat_map(move |connection| self.flat.translate(self.instance, &connection.bits))
    }

    fn parameter(self, name: &str) -> Result<&'a AttributeVal> {
        self.cell.parameter(name).ok_or_else(|| self.error(format!("lacks the parameter `{name}`")))
    }

    fn malformed(self, name: &str) -> Error {
        self.error(format!("has a parameter `{name}` that is not a number in range"))
    }

    /// A parameter that counts something. Products of two or three of them cannot overflow `u128`.
    pub fn width(self, name: &str) -> Result<usize> {
        let number = self.parameter(name)?.to_number();
        number.filter(|&number| i32::try_from(number).is_ok()).ok_or_else(|| self.malformed(name))
    }

    /// A 32-bit parameter that may be negative.
    pub fn integer(self, name: &str) -> Result<i64> {
        let number = self.parameter(name)?.to_number().and_then(|number| u32::try_from(number).ok());
        number.map(|number| i64::from(number as i32)).ok_or_else(|| self.malformed(name))
    }

    pub fn flag(self, name: &str) -> Result<bool> {
        Ok(self.constant(name)?.contains(&Bit::Constant(true)))
    }

    /// A parameter's bits, as many as the file gives.
    pub fn constant(self, name: &str) -> Result<Vec<Bit>> {
        value_bits(self.parameter(name)?).ok_or_else(|| self.malformed(name))
    }

    /// A parameter's bits, cut or extended with zeros.
    pub fn sized_constant(self, name: &str, width: usize) -> Result<Vec<Bit>> {
        let mut bits = self.constant(name)?;
        bits.resize(width, Bit::Constant(false));
        Ok(bits)
    }

    /// A parameter's bits as flags; those past its end are clear.
    pub fn mask(self, name: &str) -> Result<Mask> {
        self.constant(name).map(Mask)
    }
}

pub struct Mask(Vec<Bit>);

impl Mask {
    pub fn has(&self, bit: usize) -> bool {
        self.0.get(bit) == Some(&Bit::Constant(true))
    }

    /// The number in the `width` bits from `start`.
    pub fn field(&self, start: usize, width: usize) -> usize {
        (0..width).map(|bit| usize::from(self.has(start + bit)) << bit).sum()
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }
}
