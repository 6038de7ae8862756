//! `if` and `case`, with the promises `unique`, `priority`, `full_case` and `parallel_case`.
//!
//! Invariant: the first arm that matches is run, as in a simulator. Only for the design as synthesised does a broken
//! promise give `x`.

use super::Lowering;
use super::constant::{ONE, ZERO};
use super::flow::Arm;
use super::store::{Changes, State};
use super::tree::Node;
use crate::base::error::Result;
use crate::circuit::Lit;
use crate::frontend::yosys::netlist::Bit;

/// The levels that nets must have for a constant item to match, in the order of the nets.
type Cube = Vec<(usize, bool)>;

#[derive(Clone, Copy)]
struct Promises {
    is_full: bool,
    is_parallel: bool,
}

struct Choice<'a> {
    arms: Vec<(Lit, Node<'a>)>,
    default: Option<Node<'a>>,
    is_exclusive: bool,
}

impl<'a> Lowering<'a> {
    fn promises(&mut self, node: Node) -> Promises {
        let check = node.text("check");
        let is_full = matches!(check, "Unique" | "Priority") || node.has_attribute("full_case");
        let is_parallel = matches!(check, "Unique" | "Unique0") || node.has_attribute("parallel_case");
        self.has_promises |= is_full || is_parallel;
        self.process.has_promises |= is_full || check == "Unique0";
        Promises { is_full, is_parallel }
    }

    pub(super) fn conditional(&mut self, node: Node<'a>) -> Result<()> {
        let promises = self.promises(node);
        if self.setting.options.as_synthesised && (promises.is_full || promises.is_parallel) {
            let (mut arms, mut rest) = (Vec::new(), Some(node));
            while let Some(next) = rest.filter(|next| next.kind() == "Conditional") {
                let select = self.condition(next)?;
                arms.push((self.wiring.lit(select), next.get("ifTrue")));
                rest = next.child("ifFalse");
            }
            return self.choose(Choice { arms, default: rest, is_exclusive: false }, promises);
        }
        let (select, arm) =
            (self.condition(node)?, |is_taken| node.get(if is_taken { "ifTrue" } else { "ifFalse" }));
        match select.as_constant() {
            Some(is_taken) => self.statement(arm(is_taken)),
            None => self.either(select, |this, is_taken| this.statement(arm(is_taken))).map(drop),
        }
    }

    pub(super) fn case(&mut self, node: Node<'a>) -> Result<()> {
        let (promises, kind) = (self.promises(node), node.text("condition"));
        let (selector, signed) = (self.value(node.get("expr"))?, self.type_of(node.get("expr"))?.signed);
        let (mut arms, mut cubes) = (Vec::new(), Some(Vec::new()));
        for item in node.list("items") {
            let mut hits = Vec::new();
            for label in item.list("expressions") {
                if self.changes(label) {
                    return Err(self.refusal("a `case` item that changes something"));
                }
                // slang extends an item such as `'b?01` by zeros past its 32 bits.
                if selector.len() > 32 && label.get("operand").text("value").starts_with("32'bz") {
                    return Err(self.refusal("an item of 32 bits that starts with `z`, in a wider `case`,"));
                }
                let is_set = label.kind() == "ValueRange" || self.type_of(label)?.is_unpacked_array();
                let (hit, cube) = if kind == "Inside" && is_set {
                    (self.is_inside(&selector, signed, label)?, None)
                } else {
                    let pattern = self.sized_value(label, selector.len())?;
                    self.compare(kind, &selector, &pattern)
                };
                if hit != ZERO {
                    cubes =
                        cubes.zip(cube).map(|(mut cubes, cube)| (cubes.push((arms.len(), cube)), cubes).1);
                    hits.push(hit);
                }
            }
            if !hits.is_empty() {
                let hit = self.wiring.truth(&hits);
                arms.push((self.wiring.lit(hit), item.get("stmt")));
            }
        }
        let is_exclusive = cubes.as_deref().is_some_and(are_disjoint);
        let mut choice = Choice { arms, default: node.child("defaultCase"), is_exclusive };
        if cubes.is_some_and(|cubes| self.cover_everything(&cubes))
            && (is_exclusive || !self.setting.options.as_synthesised)
        {
            choice.default = choice.arms.pop().map(|last| last.1);
        }
        self.choose(choice, promises)
    }

    /// Whether an item matches, and its cube if it is a constant.
    fn compare(&mut self, kind: &str, selector: &[Bit], pattern: &[Bit]) -> (Bit, Option<Cube>) {
        let is_wild = |bit: Bit, is_item: bool| match kind {
            "WildcardJustZ" => bit == Bit::Floating,
            "WildcardXOrZ" => matches!(bit, Bit::Unknown | Bit::Floating),
            "Inside" => is_item && matches!(bit, Bit::Unknown | Bit::Floating),
            _ => false,
        };
        let pairs = selector.iter().copied().zip(pattern.iter().copied());
        let counts =
            |&(a, b): &(Bit, Bit)| !is_wild(a, false) && !is_wild(b, true) && (a != b || a.net().is_some());
        let (a, b): (Vec<Bit>, Vec<Bit>) = pairs.filter(counts).unzip();
        // An item with `x` or `z` matches no value.
        if b.iter().any(|bit| matches!(bit, Bit::Unknown | Bit::Floating)) {
            return (ZERO, None);
        }
        let cube = a.iter().zip(&b).map(|(a, b)| a.net().zip(b.as_constant())).collect::<Option<Cube>>();
        let hit = match (&a[..], &b[..]) {
            (&[ONE], &[bit]) | (&[bit], &[ONE]) => bit,
            _ => self.wiring.test("$eq", &a, &b),
        };
        (hit, cube.map(|mut cube| (cube.sort_unstable(), cube.dedup(), cube).2))
    }

    fn cover_everything(&mut self, cubes: &[(usize, Cube)]) -> bool {
        if cubes.iter().map(|(_, cube)| 0.5f64.powi(cube.len() as i32)).sum::<f64>() < 0.99 {
            return false;
        }
        let wiring = &mut self.wiring;
        let mut product = |cube: &Cube| {
            let levels: Vec<Lit> =
                cube.iter().map(|&(net, high)| wiring.lit(Bit::Net(net as u32)) ^ !high).collect();
            wiring.conditions.all(levels)
        };
        let products: Vec<Lit> = cubes.iter().map(|(_, cube)| product(cube)).collect();
        let any = wiring.conditions.any(products);
        wiring.always_holds(any)
    }

    fn choose(
        &mut self,
        Choice { arms, default, is_exclusive }: Choice<'a>,
        promises: Promises,
    ) -> Result<()> {
        let (mut ran, mut none, mut several): (Vec<(Lit, Arm)>, _, _) = (Vec::new(), Lit::TRUE, Lit::FALSE);
        for (hit, statement) in arms {
            let conditions = &mut self.wiring.conditions;
            let (is_first, is_another) = if is_exclusive {
                (hit, Lit::FALSE)
            } else {
                (conditions.and(none, hit), conditions.and(!none, hit))
            };
            (none, several) = (conditions.and(none, !hit), conditions.or(several, is_another));
            ran.push((hit, self.branch(is_first, |this| this.statement(statement))?.1));
        }
        let last = self.branch(none, |this| this.statement(default.unwrap_or_default()))?.1;
        let gap = if default.is_none() { none } else { Lit::FALSE };
        let enabled = self.enabled();
        let reached_gap = self.wiring.conditions.and(enabled, gap);
        self.process.gaps = self.wiring.conditions.or(self.process.gaps, reached_gap);
        self.rejoin(ran.iter().map(|arm| &arm.1).chain([&last]));

        let mut ending: Vec<(Lit, Changes)> = ran
            .into_iter()
            .filter(|arm| arm.1.ends != Lit::FALSE)
            .map(|(hit, arm)| (hit, arm.changes))
            .collect();
        let otherwise = ending.pop_if(|_| last.ends == Lit::FALSE).map_or(last.changes, |arm| arm.1);
        let (store, wiring) = (&mut self.process.store, &mut self.wiring);
        let mut merged = if is_exclusive && ending.len() > 1 {
            store.merge_exclusive(wiring, &ending, &otherwise)
        } else {
            ending
                .into_iter()
                .rfold(otherwise, |rest, (hit, changes)| store.merge(wiring, hit, changes, rest))
        };
        if self.setting.options.as_synthesised {
            let broken = [(promises.is_full, gap), (promises.is_parallel, several)];
            let broken = wiring.conditions.any(broken.into_iter().filter(|one| one.0).map(|one| one.1));
            let unknown = merged
                .iter()
                .map(|change| (change.0, State { value: Bit::Unknown, written: Lit::TRUE }))
                .collect();
            merged = store.merge(wiring, broken, unknown, merged);
        }
        store.apply(&merged);
        Ok(())
    }
}

/// Whether no two cubes of different arms can match at once.
fn are_disjoint(cubes: &[(usize, Cube)]) -> bool {
    let has_same_nets =
        |cube: &Cube| cube.iter().map(|level| level.0).eq(cubes[0].1.iter().map(|level| level.0));
    if cubes.iter().all(|(_, cube)| has_same_nets(cube)) {
        let distinct: rustc_hash::FxHashSet<&Cube> = cubes.iter().map(|(_, cube)| cube).collect();
        return distinct.len() == cubes.len();
    }
    let clash = |a: &Cube, b: &Cube| a.iter().any(|&(net, high)| b.binary_search(&(net, !high)).is_ok());
    cubes
        .iter()
        .enumerate()
        .all(|(at, (arm, cube))| cubes[..at].iter().all(|other| other.0 == *arm || clash(cube, &other.1)))
}
