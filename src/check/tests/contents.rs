//! Proofs about what a cache holds, and that no fault of the cache gets one.

use super::engines::{assert_certified, input, name, register, run};
use super::memories::memory;
use super::*;
use crate::circuit::{Design, Lit, Role, words};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    None,
    /// The sweep after the reset leaves out the last line.
    ShortSweep,
    /// A line is marked valid one word early.
    EarlyValid,
    /// Another line can be asked for in the middle of a fill.
    Preempted,
    /// Words are used during the sweep.
    UsedTooSoon,
    /// One bit is stored inverted.
    Inverted,
}

fn count(design: &mut Design, now: &[Lit], is_enabled: Lit, reset: Lit) -> Vec<Lit> {
    let next = words::add(&mut design.aig, now, &words::constant(0, now.len()), is_enabled).0;
    next.into_iter().map(|bit| design.aig.and(bit, !reset)).collect()
}

/// Lines of two words, with any contents at first. `secret` is shown if a valid word is 12 or more.
pub fn cache(line_bits: usize, fault: Fault) -> Design {
    let design = &mut Design::new("cache");
    let [rst, ack, secret] = ["rst", "ack", "secret"].map(|label| input(design, label, 1)[0]);
    let (mut bus, wanted) = (input(design, "bus", 4), input(design, "wanted", line_bits));
    let from = input(design, "from", line_bits + 1);
    let sweep = register(design, "sweep", line_bits + 1, |d, now| count(d, now, !now[line_bits], rst));
    let is_swept = sweep[line_bits];
    let takes = design.aig.and(ack, is_swept);
    let word = register(design, "word", 1, |d, now| count(d, now, takes, rst))[0];
    let is_idle = design.aig.and(!word, !takes);
    let line = register(design, "line", line_bits, |d, now| {
        words::mux(&mut d.aig, if fault == Fault::Preempted { !takes } else { is_idle }, &wanted, now)
    });
    bus[3] = bus[3] ^ (fault == Fault::Inverted);
    let data = memory(design, "data", &[(takes, [&[word], &line[..]].concat(), bus)], &from);

    let aig = &mut design.aig;
    let is_filled = aig.and(takes, word ^ (fault == Fault::EarlyValid));
    let is_left_out =
        aig.all(sweep[..line_bits].iter().copied().chain([Lit::constant(fault == Fault::ShortSweep)]));
    let clears = aig.and(!is_swept, !is_left_out);
    let port =
        (aig.or(is_filled, clears), words::mux(aig, is_swept, &line, &sweep[..line_bits]), vec![is_swept]);
    let is_valid = memory(design, "valid", &[port], &from[1..])[0];
    let is_running = if fault == Fault::UsedTooSoon { Lit::TRUE } else { is_swept };
    let shown = design.aig.all([is_valid, is_running, !rst, data[3], data[2], secret]);
    name(design, "shown", Role::Output, vec![shown]);
    design.latches.iter_mut().for_each(|latch| latch.init = None);
    design.clone()
}

const PROPERTY: &str = "noflow(secret -> shown) reset rst assuming G (ack -> bus < 12)";

fn verdict(design: &Design, formula: &str, engine: &'static str) -> Verdict {
    let options = Options { only: Some(engine), certify: true, ..options(Engine::Auto, 1, false) };
    let outcome = run(design, formula, &options).unwrap();
    assert_certified(&outcome, formula);
    outcome.verdict
}

#[test]
fn a_cache_holds_what_its_bus_may_carry() {
    for line_bits in [2, 6] {
        assert_eq!(verdict(&cache(line_bits, Fault::None), PROPERTY, "contents"), Verdict::Holds);
    }
}

#[test]
fn a_faulty_cache_gets_no_proof() {
    let faults =
        [Fault::ShortSweep, Fault::EarlyValid, Fault::Preempted, Fault::UsedTooSoon, Fault::Inverted];
    for fault in faults {
        assert_eq!(verdict(&cache(2, fault), PROPERTY, "bmc"), Verdict::Violated, "{fault:?}");
        for line_bits in [2, 6] {
            assert_eq!(
                verdict(&cache(line_bits, fault), PROPERTY, "contents"),
                Verdict::Unknown,
                "{fault:?}"
            );
        }
    }
}

#[test]
fn a_pattern_is_no_stronger_than_the_assumption() {
    for_each_seed(30, |rng| {
        let design = cache(2, Fault::None);
        let allowed: Vec<u8> = (0..rng.usize(1..5)).map(|_| rng.u8(..16)).collect();
        let cases: Vec<String> = allowed.iter().map(|value| format!("bus == {value}")).collect();
        let when = ["ack", "ack & wanted[0]", "true"][rng.usize(..3)];
        let formula =
            format!("noflow(secret -> shown) reset rst assuming G ({when} -> {})", cases.join(" | "));
        let holds = !when.contains("wanted") && allowed.iter().all(|&value| value < 12);
        assert_eq!(verdict(&design, &formula, "contents") == Verdict::Holds, holds, "{formula}");
    });
}

#[test]
fn a_long_start_up_costs_no_frames_and_hides_no_flow() {
    let mut design = Design::new("timer");
    let [rst, secret] = ["rst", "secret"].map(|label| input(&mut design, label, 1)[0]);
    let timer = register(&mut design, "timer", 8, |d, now| count(d, now, !now[7], rst));
    let [late, never] = [Lit::TRUE, timer[0]].map(|bit| design.aig.all([timer[7], bit, secret]));
    let armed = register(&mut design, "armed", 1, |d, now| vec![d.aig.and(now[0], timer[7])])[0];
    let unarmed = design.aig.and(armed, secret);
    for (label, bit) in [("late", late), ("never", never), ("unarmed", unarmed)] {
        name(&mut design, label, Role::Output, vec![bit]);
    }
    for (output, expected) in
        [("late", Verdict::Violated), ("never", Verdict::Holds), ("unarmed", Verdict::Holds)]
    {
        assert_eq!(
            verdict(&design, &format!("noflow(secret -> {output}) reset rst"), "taint"),
            expected,
            "{output}"
        );
    }
}
