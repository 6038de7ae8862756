use super::*;
use crate::circuit::{Run, Witness};
use crate::witness::replay;

#[test]
fn the_premises_are_one_flat_conjunction() {
    let shape = |premises: &str, conclusion: &str| format!("forall a, b. ({premises}) -> {conclusion}");
    assert_same(&[
        (
            "noflow(p, x[0] -> o, count) assuming G q & (r & F r)",
            &shape(
                "G same(a, b: inputs except p, x[0]) & same(a, b: free) & G q@a & G q@b & r@a & r@b & F r@a & F r@b",
                "G same(a, b: o, count)",
            ),
        ),
        (
            "noflow(free -> o) reset !r for 2",
            &shape(
                "G same(a, b: inputs) & (!r@a & X (!r@a & X G !!r@a)) & (!r@b & X (!r@b & X G !!r@b))",
                "X X G same(a, b: o)",
            ),
        ),
        (
            "noflow(p -> {x, q} while o, count)",
            &shape(
                "G same(a, b: inputs except p) & same(a, b: free)",
                "G (same(a, b: count) & ((o@a <-> o@b) & (o@a -> same(a, b: x, q))))",
            ),
        ),
    ]);
}

#[test]
fn the_flow_describes_the_policy() {
    let property =
        resolve("noflow(q, ram[1] -> outputs, x while o) assuming G r # why\n & p reset reset for 3");
    let flow = property.flow.unwrap();
    assert_eq!(flow.observed_from, 3);
    let names = |list: &[(String, Formula)]| list.iter().map(|(name, _)| name.clone()).collect::<Vec<_>>();
    assert_eq!(names(&flow.observed), ["o", "twin", "x while o"]);
    assert_eq!(names(&flow.assumptions), ["reset reset for 3", "G r", "p"]);
    assert_eq!(Formula::Forall(0, Box::new(flow.assumptions[1].1.clone())), formula("forall a. G r@a"));
    assert_eq!(property.mentioned, ["q", "ram[1]", "x", "o", "reset", "r", "p"]);
}

#[test]
fn secret_state_is_uninitialised_in_a_copy_only() {
    let design = Arc::new(design());
    let spec =
        Spec::parse("property a: noflow(count[0] -> o) property b: noflow(p, free -> o)", "f").unwrap();
    let [changed, unchanged] =
        ["a", "b"].map(|name| spec.resolve(name, std::slice::from_ref(&design)).unwrap());
    let inits = |design: &Design| [design.latches[0].init, design.latches[1].init];
    assert_eq!(inits(&changed.paths[1].design), [None, Some(false)]);
    assert_eq!(inits(&design), [Some(false); 2]);
    assert!(Arc::ptr_eq(&unchanged.paths[0].design, &design));
}

#[test]
fn a_secret_is_freed_from_the_initial_condition() {
    // At first `count[0]` is 0, `count[1]` equals it, and `free` is 1.
    let mut design = design();
    design.latches[1].init = None;
    let equal = design.aig.iff(design.latches[0].lit, design.latches[1].lit);
    design.initial = design.aig.and(equal, design.latches[2].lit);
    let starts = |secret: &str| {
        let property = resolve_in(std::slice::from_ref(&design), &format!("noflow({secret} -> o)")).unwrap();
        let design = &property.paths[0].design;
        let allows = |&code: &usize| {
            let state: Vec<bool> = (0..3).map(|bit| code >> bit & 1 == 1).collect();
            design.latches.iter().zip(&state).all(|(latch, &value)| latch.init != Some(!value))
                && design.initial.value(&design.cycle(&state, &[]))
        };
        (0..8).filter(allows).collect::<Vec<_>>()
    };
    assert_eq!(starts("p"), [0b100]);
    assert_eq!(starts("count[0]"), [0b100, 0b101]);
    assert_eq!(starts("count[1], free"), [0b000, 0b010, 0b100, 0b110]);
}

#[test]
fn a_secret_that_drives_nothing_is_a_warning() {
    let doubts = resolve("noflow(p, q, count, ram, x -> x[0])").doubts;
    let idle: Vec<_> = doubts.iter().map(|doubt| doubt.subject.as_str()).collect();
    assert_eq!(idle, ["q", "ram"]);
}

/// `mixed` is `key & mask`; `y` is `mixed & go`; `z` is `key & !go`.
fn netlist() -> Design {
    let text = "aag 6 3 0 3 3\n2\n4\n6\n8\n10\n12\n8 2 4\n10 8 6\n12 2 7\ni0 key\ni1 mask\ni2 go\no0 mixed\no1 y\no2 z\n";
    crate::frontend::aiger::read(text.as_bytes(), "n.aag", None).unwrap()
}

/// Whether two runs with constant inputs break the policy; the netlist has no state.
fn leaks(policy: &str) -> bool {
    let property = resolve_in(&[netlist()], policy).unwrap();
    let width = property.paths[0].design.inputs.len();
    (0..1usize << (2 * width)).any(|code| {
        let inputs = |path: usize| (0..width).map(|bit| code >> (path * width + bit) & 1 == 1).collect();
        let runs = (0..2).map(|path| Run { path, initial: Vec::new(), inputs: vec![inputs(path)] }).collect();
        replay(&property, &Witness { runs, loop_start: 0 }).unwrap() == Some(false)
    })
}

#[test]
fn cuts_and_conditions_decide_what_is_a_leak() {
    for (policy, expected) in [
        ("noflow(key -> y)", true),
        ("noflow(key -> y) declassifying mixed", false),
        ("noflow(key -> y, z) declassifying mixed", true),
        ("noflow(mixed -> y)", true),
        ("noflow(mixed -> z)", false),
        ("noflow(key -> z while go)", false),
        ("noflow(key -> z while !go)", true),
        ("noflow(key -> mask while z)", true),
        ("noflow(key -> y) assuming G !mask", false),
    ] {
        assert_eq!(leaks(policy), expected, "{policy}");
    }
    let flow = resolve_in(&[netlist()], "noflow(mixed -> y) declassifying z").unwrap().flow.unwrap();
    assert_eq!(flow.cut, ["mixed", "z"]);
}

#[test]
fn senseless_policies_are_refused() {
    assert_errors(&[
        ("noflow(o -> twin)", "cut from its driver"),
        ("noflow(p -> o) declassifying twin", "cut from its driver"),
        ("noflow(p -> o) declassifying p", "same net as a secret"),
        ("noflow(p except p -> o)", "leaves no secret"),
        ("noflow(p -> o except o)", "nothing to observe"),
        ("noflow(p while q -> o)", "`while` belongs"),
        ("group g = o while q property t: forall a, b. same(a, b: g)", "`while` belongs"),
        ("noflow(p -> {o while q} while r)", "once for each"),
        ("noflow(p -> o while X q)", "one cycle"),
        ("noflow(p -> o) assuming G q@a", "carry no `@`"),
        ("noflow(p -> o) assuming exists b. q@b", "no quantifiers"),
        ("noflow(p -> o) reset q for 0", "at least one cycle"),
        ("noflow(p -> o) given q at r given r at q", "at most one `given`"),
        ("noflow(p -> o) using q@b = q@a", "no inner path"),
    ]);
}
