//! The summaries of memories: what they prove, what they bring back, and that they hide no flow.

use super::engines::{assert_certified, input, name, register, run};
use super::*;
use crate::circuit::{Design, Lit, Memory, Port, Role, Signal, words};

/// Each port is an enable, an address and data. Returns the word at `from`.
pub fn memory(
    design: &mut Design,
    label: &str,
    ports: &[(Lit, Vec<Lit>, Vec<Lit>)],
    from: &[Lit],
) -> Vec<Lit> {
    let first = design.latches.len();
    let mut row = |row: i64| {
        register(design, &format!("{label}_{row}"), ports[0].2.len(), |design, now| {
            ports.iter().fold(now.to_vec(), |old, (enable, to, data)| {
                let hit = words::equal(&mut design.aig, to, &words::constant(row, from.len()));
                let hit = design.aig.and(hit, *enable);
                words::mux(&mut design.aig, hit, data, &old)
            })
        })
    };
    let mut rows: Vec<Vec<Lit>> = (0..1 << from.len()).map(&mut row).collect();
    let mut whole = Signal::new(label, Role::Memory, rows.concat());
    whole.storage = (first..design.latches.len()).map(Some).collect();
    design.signals.add(whole);
    let words = rows.clone();
    for &select in from {
        rows = rows.chunks(2).map(|pair| words::mux(&mut design.aig, select, &pair[1], &pair[0])).collect();
    }
    let port = |enable: Vec<Lit>, address: &[Lit], data: &[Lit]| Port {
        enable,
        address: address.to_vec(),
        data: data.iter().copied().enumerate().collect(),
    };
    let writes = ports.iter().map(|(enable, to, data)| port(vec![*enable], to, data)).collect();
    design.memories.push(Memory {
        words,
        writes,
        reads: vec![port(Vec::new(), from, &rows[0])],
        is_numbered: true,
        origin: 0,
    });
    rows.remove(0)
}

fn summarising() -> Options {
    Options { only: Some("memories"), certify: true, ..options(Engine::Auto, 1, false) }
}

#[test]
fn only_the_memory_whose_contents_matter_comes_back() {
    let mut design = Design::new("memories");
    let [x, y, to, from, go] = [("x", 4), ("y", 4), ("to", 2), ("from", 2), ("go", 3)]
        .map(|(name, width)| input(&mut design, name, width));
    let mut reads = Vec::new();
    for (number, data) in [x.clone(), y, words::constant(0, 4)].into_iter().enumerate() {
        let read = memory(&mut design, &format!("m{number}"), &[(go[number], to.clone(), data)], &from);
        reads.push(register(&mut design, &format!("read{number}"), 4, |_, _| read.clone()));
    }
    let never = design.aig.and(reads[2][0], x[0]);
    let shown = design.aig.xor(never, reads[1][0]);
    name(&mut design, "shown", Role::Output, vec![shown]);
    for (formula, is_brought_back) in [
        ("noflow(x -> read1)", false),
        ("noflow(x -> read0) assuming G !go[0]", false),
        ("noflow(x -> shown)", true),
    ] {
        let outcome = run(&design, formula, &summarising()).unwrap();
        assert_eq!(outcome.verdict, Verdict::Holds, "{formula}");
        assert!(outcome.statistics[0].work > 0 || !is_brought_back, "{formula}");
        assert_certified(&outcome, formula);
    }
}

#[test]
fn a_summary_hides_no_flow() {
    for_each_seed(60, |rng| {
        let mut design = Design::new("random");
        let secret = input(&mut design, "s", 1)[0];
        let mut pool = [input(&mut design, "p", 5), vec![Lit::FALSE]].concat();
        pool.push(design.aig.and(secret, pool[0]));
        for label in ["m", "n"] {
            let mut word =
                |width| (0..width).map(|_| pool[rng.usize(..pool.len())] ^ rng.bool()).collect::<Vec<_>>();
            let ports = [(); 2].map(|()| (word(1)[0], word(2), word(4)));
            let from = word(2);
            let read = memory(&mut design, label, &ports[..rng.usize(1..3)], &from);
            pool.push(register(&mut design, &format!("{label}_read"), 4, |_, _| read.clone())[0]);
        }
        if rng.bool() {
            design.latches.iter_mut().for_each(|latch| latch.init = None);
        }
        // A netlist that was mapped to gates has no ports.
        if rng.bool() {
            design.memories.clear();
        }
        let formula = format!(
            "noflow({} -> {}) {}",
            ["s", "s", "m_2"][rng.usize(..3)],
            ["n_read", "m_read[1]", "n_3"][rng.usize(..3)],
            ["", "assuming G !p[0]", "assuming G !p[1]"][rng.usize(..3)]
        );
        let outcome = run(&design, &formula, &summarising()).unwrap();
        let expected =
            run(&design, &formula, &Options { only: Some("ic3-relational"), ..summarising() }).unwrap();
        let is_inapplicable =
            outcome.reason.as_ref().is_some_and(|reason| reason.contains("no selected engine"));
        assert!(is_inapplicable || outcome.verdict == expected.verdict, "{formula}: {:?}", outcome.reason);
        assert_certified(&outcome, &formula);
    });
}
