//! Black boxes are refused, and an opened one can do all that a real one could.

use rustc_hash::FxHashSet;
use serde_json::{Value, json};

use super::{assert_refused, gate, module, read_modules};
use crate::base::error::Result;
use crate::circuit::Design;
use crate::frontend::LoadOptions;

/// A design in which `y` is the output of the box `u`, whose inputs are the nets `inputs`.
pub fn boxed(inputs: Value, open_black_boxes: bool) -> Result<Design> {
    let mut model = module(json!({"i": [2, 3]}), json!({"o": [4]}), json!({}), json!({}));
    model["attributes"] = json!({"blackbox": "00000000000000000000000000000001"});
    let cells = json!({
        "u": gate("macro", json!({"i": inputs, "o": [4]})),
        "g": gate("$_AND_", json!({"A": [2], "B": [4], "Y": [5]})),
    });
    let top = module(json!({"s": [2], "unused": [3]}), json!({"y": [4]}), json!({}), cells);
    read_modules(
        json!({"macro": model, "top": top}),
        &LoadOptions { open_black_boxes, ..LoadOptions::default() },
    )
}

/// For each of two cycles, the pairs of values of `y` that two runs can reach when they differ only in the
/// first value of the input `secret`, and share all unnamed inputs.
fn reachable_pairs(design: &Design, secret: usize) -> [usize; 2] {
    let y = design.signals.get("y").unwrap().bits[0];
    let mut states = FxHashSet::from_iter([[vec![false], vec![false]]]);
    [0, 1].map(|cycle| {
        let (mut pairs, mut next) = (FxHashSet::default(), FxHashSet::default());
        for (state, choice) in states.iter().flat_map(|s| (0..1 << design.inputs.len()).map(move |c| (s, c)))
        {
            let values = [0, 1].map(|run| {
                let input = |i: usize| (choice >> i & 1 == 1) != (i == secret && cycle == 0 && run == 1);
                design.cycle(&state[run], &(0..design.inputs.len()).map(input).collect::<Vec<_>>())
            });
            pairs.insert(values.each_ref().map(|values| y.value(values)));
            next.insert(values.each_ref().map(|values| design.next_state(values)));
        }
        states = next;
        pairs.len()
    })
}

#[test]
fn a_black_box_is_refused_by_name() {
    assert_refused(boxed(json!([2, 3]), false), &["black boxes", "u: macro", "--open-black-boxes"]);
}

#[test]
fn any_input_reaches_the_outputs_now_and_later() {
    // The secret stands on both inputs, so that their plain parity would never differ.
    let design = boxed(json!([2, 2]), true).unwrap();
    assert!(design.warnings[0].contains("u: macro"));
    assert_eq!(reachable_pairs(&design, 0), [4, 4]);
    assert_eq!(reachable_pairs(&design, 1), [2, 2]);
}

#[test]
fn a_box_may_feed_itself() {
    let design = boxed(json!([5, "0"]), true).unwrap();
    assert!(reachable_pairs(&design, 0)[0] >= 3);
    assert_eq!(reachable_pairs(&design, 0)[1], 4);
    assert_eq!(reachable_pairs(&design, 1), [2, 2]);
}
