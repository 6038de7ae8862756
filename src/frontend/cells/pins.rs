//! The pins of a Liberty cell, and the attributes of each bit.
//!
//! Invariant: every `pin` group inside a bus or a bundle applies to some of its bits, or the pin has a `fault`.

use yosys_netlist_json::PortDirection;

use super::gates::Lack;
use super::liberty::Group;

pub const MAX_BUS: usize = 1 << 16;

/// Which of several like bits is meant, counted from the last of a bus or a bundle.
#[derive(Clone, Copy)]
pub struct Lane {
    pub index: usize,
    pub count: usize,
}

/// A pin, a bus, or a member of a bundle.
pub struct Pin<'a> {
    pub name: &'a str,
    /// `None` for one inside the cell.
    pub direction: Option<PortDirection>,
    /// The index of each bit of a bus, from the right.
    pub indices: Vec<Option<i64>>,
    /// The `pin`, `bus` or `bundle` that stands directly in the cell.
    pub group: &'a Group,
    /// Its place in its bundle.
    member: Option<Lane>,
    /// Why its declaration cannot be followed.
    pub fault: Option<Lack>,
}

impl<'a> Pin<'a> {
    pub fn width(&self) -> usize {
        self.indices.len()
    }

    pub fn lane(&self, position: usize) -> Lane {
        self.member.unwrap_or(Lane { index: position, count: self.width() })
    }

    /// The groups inside its bus or bundle that name one bit.
    fn own_groups(&self, position: usize) -> impl Iterator<Item = &'a Group> {
        let is_it = move |name: &String| match self.indices[position] {
            Some(index) => range(name, self.name).is_some_and(|(low, high)| (low..=high).contains(&index)),
            None => name == self.name,
        };
        self.group.all(&["pin"]).filter(move |pin| pin.names.iter().any(is_it))
    }

    /// An attribute of one bit, which a bus or a bundle may state for all.
    pub fn get(&self, position: usize, attribute: &str) -> Option<&'a str> {
        self.own_groups(position).chain([self.group]).find_map(|group| group.get(attribute))
    }

    fn direction_of(&self, position: usize) -> Option<PortDirection> {
        let of_a_sibling = || self.group.all(&["pin"]).find_map(|pin| pin.get("direction"));
        let drives_weakly = self.get(position, "driver_type").is_some_and(|kind| kind.contains("bus_hold"))
            || ["pull_up_function", "pull_down_function"].iter().any(|one| self.get(position, one).is_some());
        match self.get(position, "direction").or_else(of_a_sibling) {
            Some("input") if !drives_weakly => Some(PortDirection::Input),
            Some("output") => Some(PortDirection::Output),
            Some("internal") => None,
            _ => Some(PortDirection::InOut),
        }
    }

    fn find_fault(&self) -> Option<Lack> {
        let is_part = |name: &String| match self.group.kind.as_str() {
            "bus" => range(name, self.name)
                .is_some_and(|(low, high)| [low, high].iter().all(|&end| self.indices.contains(&Some(end)))),
            _ => self.group.values("members").contains(name),
        };
        if let Some(stray) = self.group.all(&["pin"]).flat_map(|pin| &pin.names).find(|name| !is_part(name)) {
            return Some(format!("its pin `{stray}` is no part of `{}`", self.group.names.concat()));
        }
        let is_contradictory = |position| {
            let differs = |attribute: &&str| {
                let mut values = self.own_groups(position).filter_map(|group| group.get(attribute));
                values.next().is_some_and(|first| values.any(|other| other != first))
            };
            self.direction_of(position) != self.direction || PER_BIT.iter().any(differs)
        };
        (0..self.width())
            .any(is_contradictory)
            .then(|| format!("the declarations of the bits of `{}` disagree", self.name))
    }
}

const PER_BIT: [&str; 7] =
    ["direction", "function", "state_function", "three_state", "internal_node", "input_map", "driver_type"];

/// The lowest and highest index in `bus[3]` or `bus[3:0]`.
fn range(name: &str, bus: &str) -> Option<(i64, i64)> {
    let inside = name.strip_prefix(bus)?.trim_start().strip_prefix('[')?.strip_suffix(']')?;
    let (left, right) = inside.split_once(':').unwrap_or((inside, inside));
    let (left, right): (i64, i64) = (left.trim().parse().ok()?, right.trim().parse().ok()?);
    Some((left.min(right), left.max(right)))
}

/// `None` if the bus has no type, or one that is not a consistent range.
fn bus_indices(bus: &Group, cell: &Group, library: &Group) -> Option<Vec<Option<i64>>> {
    let is_type = |one: &&Group| one.names.first().map(String::as_str) == bus.get("bus_type");
    let bus_type = cell.all(&["type"]).chain(library.all(&["type"])).find(is_type)?;
    let number = |attribute| bus_type.get(attribute).map(|text| text.parse::<i32>().map(i64::from));
    let [width, from, to] = ["bit_width", "bit_from", "bit_to"].map(|name| number(name).transpose().ok());
    let (width, from, right) = (width?, from?, to?.unwrap_or(0));
    let left = from.or(width.filter(|_| right == 0).map(|width| width - 1)).unwrap_or(0);
    let count = (left - right).abs() + 1;
    (width.is_none_or(|width| width == count) && count <= MAX_BUS as i64)
        .then(|| (0..count).map(|step| Some(right + step * (left - right).signum())).collect())
}

pub fn of<'a>(cell: &'a Group, library: &Group) -> Vec<Pin<'a>> {
    let mut pins = Vec::new();
    for group in cell.all(&["pin", "bus", "bundle"]) {
        let is_bundle = group.kind == "bundle";
        let indices = if group.kind == "bus" { bus_indices(group, cell, library) } else { Some(vec![None]) };
        let names = if is_bundle { group.values("members") } else { &group.names };
        for (place, name) in names.iter().enumerate() {
            let mut pin = Pin {
                name,
                direction: None,
                indices: indices.clone().unwrap_or(vec![None]),
                group,
                member: is_bundle.then_some(Lane { index: names.len() - 1 - place, count: names.len() }),
                fault: None,
            };
            pin.direction = pin.direction_of(0);
            pin.fault = match indices {
                Some(_) => pin.find_fault(),
                None => Some(format!("its bus `{name}` has no type that gives its bits")),
            };
            pins.push(pin);
        }
    }
    pins
}
