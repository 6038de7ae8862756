use std::fmt::Write;

use super::{read_with_map, write};
use crate::circuit::{Cut, Design, Lit, Role};
use crate::frontend::testing::{assert_refused, graph, numbers, read, valuations};

/// Yosys's `-zinit` on `reg u; reg w = 1; always @(posedge clk) begin u <= u ^ s; w <= w & s; end`.
const ZINIT: &str = "aag 12 2 3 2 7\n2\n4\n6 23\n8 25\n10 1\n17\n9\n12 10 6\n14 11 4\n16 15 13\n\
                     18 17 3\n20 16 2\n22 21 19\n24 9 2\n";
const ZINIT_SYMBOLS: &str = "i0 s\ni1 init:u\nl0 u\nl1 !w\no0 u\no1 out\n";
const ZINIT_MAP: &str =
    "input 0 0 s\ninit 1 0 u\nlatch 0 0 u\ninvlatch 1 0 w\noutput 0 0 u\noutput 1 0 out\n";
const PLAIN: &str = "aag 7 1 2 2 4\n2\n4 13 4\n6 14 1\n4\n6\n8 4 3\n10 5 2\n12 11 9\n14 6 2\n\
                     i0 s\nl0 u\nl1 w\no0 u\no1 out\n";

fn listed(design: &Design) -> Vec<(&str, Role, usize)> {
    design.signals.iter().map(|signal| (signal.name.as_str(), signal.role, signal.bits.len())).collect()
}

/// Three inputs, three latches and three outputs, with gaps between the variables and gates in any order.
fn random_file(rng: &mut fastrand::Rng) -> String {
    let mut vars: Vec<usize> = (1..=40).collect();
    rng.shuffle(&mut vars);
    vars.insert(0, 0);
    let mut lit = |below: usize| 2 * vars[rng.usize(..below)] + rng.usize(..2);
    let mut text = String::from("aag 40 3 3 3 20\n");
    (1..4).for_each(|input| _ = writeln!(text, "{}", 2 * vars[input]));
    (4..7).for_each(|latch| _ = writeln!(text, "{} {}", 2 * vars[latch], lit(27)));
    (0..3).for_each(|_| _ = writeln!(text, "{}", lit(27)));
    let mut gates: Vec<_> = (7..27).map(|at| format!("{} {} {}\n", 2 * vars[at], lit(at), lit(at))).collect();
    rng.shuffle(&mut gates);
    text + &gates.concat()
}

/// The next state and the outputs, by the `aiger` crate and a fixed-point iteration.
fn independent_step(text: &str, leaves: &[bool]) -> Vec<bool> {
    let reader = aiger::Reader::from_reader(text.as_bytes()).unwrap();
    let (mut values, mut leaves, mut gates, mut roots) = ([false; 41], leaves.iter(), Vec::new(), Vec::new());
    for record in reader.records() {
        match record.unwrap() {
            aiger::Aiger::Input(lit) => values[lit.variable()] = *leaves.next().unwrap(),
            aiger::Aiger::Latch { output, input } => {
                values[output.variable()] = *leaves.next().unwrap();
                roots.push(input);
            }
            aiger::Aiger::Output(lit) => roots.push(lit),
            aiger::Aiger::AndGate { output, inputs } => gates.push((output, inputs)),
            _ => {}
        }
    }
    let value = |values: &[bool], lit: &aiger::Literal| values[lit.variable()] != lit.is_inverted();
    for (output, [a, b]) in gates.iter().cycle().take(gates.len() * gates.len()) {
        values[output.variable()] = value(&values, a) && value(&values, b);
    }
    roots.iter().map(|root| value(&values, root)).collect()
}

#[test]
fn agrees_with_an_independent_reader_and_survives_writing() {
    let mut rng = fastrand::Rng::with_seed(7);
    for _ in 0..40 {
        let text = random_file(&mut rng);
        let design = read(&text).unwrap();
        let outputs: Vec<Lit> =
            (0..3).map(|k| design.signals.get(&format!("o{k}")).unwrap().bits[0]).collect();
        let binary = read(write(&design, &outputs, &[])).unwrap();
        for leaves in valuations(6) {
            let expected = independent_step(&text, &leaves);
            for (design, names) in [(&design, ["o0", "o1", "o2"]), (&binary, ["b0", "b1", "b2"])] {
                let values = design.cycle(&leaves[3..], &leaves[..3]);
                let outputs = numbers(design, &values, &names).into_iter().map(|number| number == 1);
                assert_eq!(
                    design.next_state(&values).into_iter().chain(outputs).collect::<Vec<_>>(),
                    expected
                );
            }
        }
    }
}

#[test]
fn every_section_of_version_1_9_is_read_and_written() {
    let text = "aag 4 1 3 0 0 1 2 1 1\n2\n4 2\n6 2 1\n8 2 8\n5\n2\n7\n2\n4\n9\n8\nb0 oops\nc1 calm\nc\nnote";
    let design = read(text).unwrap();
    let bits = |design: &Design, name| design.signals.get(name).unwrap().bits.clone();
    let written = read(write(&design, &bits(&design, "oops"), &[bits(&design, "j0")])).unwrap();
    for design in [design, written] {
        let latch = |index: usize| design.latches[index].lit;
        assert_eq!(
            design.latches.iter().map(|latch| latch.init).collect::<Vec<_>>(),
            [Some(false), Some(true), None]
        );
        let constraints: Vec<_> = design.constraints.iter().map(|c| (c.name.as_str(), c.lit)).collect();
        assert_eq!(constraints, [("c0", design.inputs[0]), ("calm", !latch(1))]);
        assert_eq!((design.fairness.len(), design.fairness[0].lit), (1, latch(2)));
        assert_eq!((bits(&design, "b0"), bits(&design, "j0")), (vec![!latch(0)], vec![latch(0), !latch(2)]));
    }
}

#[test]
fn an_initial_condition_is_written_as_a_constraint() {
    let design = read("MODULE m VAR x: 0..3; ASSIGN init(x) := {1, 2}; next(x) := x = 1 ? 0 : x;").unwrap();
    assert_eq!(graph(&read(write(&design, &[], &[])).unwrap(), &["x"]).steps, graph(&design, &["x"]).steps);
}

#[test]
fn symbols_form_buses_and_stay_addressable() {
    let design = read(
        "aag 7 4 3 2 0\n2\n4\n6\n8\n10 2\n12 4\n14 6\n11\n2\n\
         i0 n<5>\ni1 n<2>\ni2 i0\nl0 !q alias\nl1 m[1][0]\nl2 m[0][0]\no0 q\no1 i0\n",
    )
    .unwrap();
    let (input, register, output) = (Role::Input, Role::Register, Role::Output);
    let expected = [
        ("n", input, 4),
        ("i0", input, 1),
        ("q", output, 1),
        ("alias", register, 1),
        ("m[1]", register, 1),
        ("m[0]", register, 1),
        ("m", Role::Memory, 2),
        ("i3", input, 1),
        ("o1", output, 1),
    ];
    assert_eq!(listed(&design), expected);
    let signal = |name| design.signals.get(name).unwrap();
    assert_eq!([2, 3, 5].map(|index| signal("n").position(index)), [Some(0), None, Some(3)]);
    assert_eq!(["n<5>", "i0", "i1"].map(|name| signal(name).bits[0]), [0, 2, 1].map(|at| design.inputs[at]));
    assert_eq!((signal("q").bits[0], signal("q").latch(0)), (!design.latches[0].lit, Some(0)));
    assert_eq!(signal("!q alias").bits, signal("l0").bits);
    assert_eq!(signal("m").storage, [Some(2), Some(1)]);
    assert!(design.signals.get("l3").is_none() && design.signals.get("l01").is_none());
    assert_eq!(
        design.warnings,
        ["several signals are named `i0`: it means the first input, and another is `o1`"]
    );
}

#[test]
fn zinit_is_undone() {
    let plain = graph(&read(PLAIN).unwrap(), &["s", "u", "w", "out"]);
    let with_map = read_with_map(ZINIT.as_bytes(), "test", Some((ZINIT_MAP, "map")));
    for design in [read(format!("{ZINIT}{ZINIT_SYMBOLS}")).unwrap(), with_map.unwrap()] {
        assert_eq!(graph(&design, &["s", "u", "w", "out"]), plain);
        assert_eq!((design.inputs.len(), design.latches.len(), design.latches[0].init), (1, 2, None));
        assert_eq!(["u", "w"].map(|name| design.signals.get(name).unwrap().latch(0)), [Some(0), Some(1)]);
    }
    assert_eq!(read(format!("{ZINIT}c\nGenerated by Yosys")).unwrap().latches[0].init, None);
    assert_eq!(read(ZINIT).unwrap().latches[0].init, Some(false));
    assert_refused(&[(
        &(ZINIT.replace("24 9 2", "24 9 4") + ZINIT_SYMBOLS),
        "`init:u` holds the initial value",
    )]);
}

#[test]
fn a_map_gives_hdl_indices_and_wires() {
    let read =
        |map| read_with_map(b"aag 3 2 0 0 1\n2\n4\n6 2 4\ni0 a[0]\ni1 a[1]", "test", Some((map, "map")));
    let design = read("input 0 1 a\ninput 1 2 a\nwire 7 0 nand\nwire 6 0 $auto\nwire 2 1 a").unwrap();
    assert_eq!(listed(&design), [("a", Role::Input, 2), ("nand", Role::Wire, 1)]);
    assert_eq!(design.signals.get("a[1]").unwrap().bits, [design.inputs[0]]);
    assert!(
        read("latch 0 0 q").err().unwrap().to_string().starts_with("map:1:1: the AIGER file has no latch 0")
    );
}

#[test]
fn a_cut_reaches_the_readers_of_its_net_and_not_its_twin() {
    let text =
        "aag 5 2 0 5 3\n2\n4\n6\n8\n10\n0\n0\n6 2 4\n8 2 4\n10 7 2\no0 cut\no1 twin\no2 reader\no3 zero";
    let cuts = ["cut", "zero"].map(|signal| Cut {
        signal: signal.into(),
        bit: 0,
        purpose: crate::circuit::Purpose::Secret,
    });
    let design = read(text).unwrap().source.unwrap().cut(&cuts).unwrap();
    let values = design.cycle(&[], &[true, true, false, true]);
    assert_eq!(numbers(&design, &values, &["cut", "twin", "reader", "zero", "o4"]), [0, 1, 1, 1, 0]);
    assert_eq!(design.visible_inputs, design.inputs);
}

#[test]
fn a_long_chain_in_reverse_order_needs_no_stack() {
    const GATES: usize = 1_000_000;
    let mut text = format!("aag {} 2 0 1 {GATES}\n2\n4\n{}\n", GATES + 2, 2 * GATES + 4);
    (3..GATES + 3).rev().for_each(|var| _ = writeln!(text, "{} {} 2", 2 * var, 2 * var - 1));
    assert_eq!(read(text).unwrap().aig.gate_count(), GATES);
}

#[test]
fn a_huge_variable_needs_no_huge_table() {
    let design = read("aag 200000000 1 0 1 0\n400000000\n400000001\n").unwrap();
    assert_eq!(design.signals.get("o0").unwrap().bits, [!design.inputs[0]]);
}

#[test]
fn malformed_files_are_refused() {
    assert_refused(&[
        ("aig 4000000000 0 0 0 4000000000\n", "limit"),
        ("aig 200000000 0 0 0 200000000\n", "truncated"),
        ("aig 200000000 200000000 0 0 0\n", "limit of 1048576 inputs"),
        ("aag 0 0 0 0 0 0 0 1\n99999999999999999999999\n", "truncated"),
        ("aag 1 1 0", "truncated"),
        ("aag 1 2 0 0 0\n2\n4\n", "declares 1 variables"),
        ("aag 2 0 0 0 2\n2 4 1\n4 2 1\n", "2:1: gate 2 lies on a combinational loop"),
        ("aag 2 1 0 0 1\n2\n2 1 1\n", "3:1: gate 2 is defined twice"),
        ("aag 2 1 0 1 0\n2\n5\n", "3:1: literal 5 is used"),
        ("aag 1 1 0 1 0\n2\n4\n", "beyond"),
        ("aag 1 1 0 0 0\n3\n", "even"),
        ("aag 2 1 1 0 0\n2\n4 2 2\n", "reset value"),
        ("aag 1 1 0 0 0\n2\n2\n", "expected a symbol"),
        ("aag 1 1 0 0 0\n2\ni1 x\n", "does not exist"),
        ("aig 1 0 0 0 1\n\x03\x01", "do not lie below"),
        ("aig 1 1 0 0 0\r\n", "line ends"),
        ("aig 2 1 0 0 1\n\x02", "truncated"),
    ]);
}
