//! A netlist that is damaged at random is read or refused, and never causes a panic.

use serde_json::{Value, json};

use super::{OLD, Run, flows};
use crate::frontend::{LoadOptions, yosys};

const ROUNDS: usize = 300;

/// Replaces, shortens or removes one value somewhere inside `value`.
fn damage(value: &mut Value, random: &mut fastrand::Rng) {
    match value {
        Value::Object(entries) if !entries.is_empty() => {
            let key = entries.keys().nth(random.usize(..entries.len())).unwrap().clone();
            let key =
                if entries.contains_key("cells") && random.u8(..4) > 0 { "cells".to_owned() } else { key };
            if random.u8(..20) == 0 {
                entries.remove(&key);
            } else {
                damage(&mut entries[&key], random);
            }
        }
        Value::Array(bits) if !bits.is_empty() => match (random.u8(..6), random.usize(..bits.len())) {
            (0, at) => bits.truncate(at),
            (1, at) => bits[at] = json!(["0", "1", "x", "z"][random.usize(..4)]),
            (_, at) => bits[at] = json!(random.u8(..40)),
        },
        Value::String(text) if text.starts_with('$') => {
            let kinds =
                "$pow $shiftx $divfloor $alu $macc $bmux $demux $slice $sr $dlatch $memrd $mem $connect top";
            *value = json!(random.choice(kinds.split(' ').collect::<Vec<_>>()).unwrap());
        }
        _ => {
            *value = json!([0i64, 1, 2, 3, 64, -1, -2, 1 << 31, (1 << 31) - 1, i64::MAX][random.usize(..10)])
        }
    }
}

#[test]
#[ignore = "needs Yosys"]
fn damaged_netlists_cause_no_panic() {
    let script = "read_verilog top.v; synth -top top -run :fine; setattr -unset src; opt_clean -purge
        write_json packed.json; memory_unpack; write_json ports.json";
    let run = Run::new(OLD, &[("top.v", flows::SOURCE)], script);
    let netlists = ["packed.json", "ports.json"].map(|file| run.text(file).parse::<Value>().unwrap());
    let (mut random, mut outcomes) = (fastrand::Rng::with_seed(7), [0, 0]);
    for round in 0..ROUNDS {
        let mut netlist = netlists[round % 2].clone();
        (0..random.u8(1..3)).for_each(|_| damage(&mut netlist["modules"], &mut random));
        let options = LoadOptions {
            multiclock: random.bool(),
            open_black_boxes: random.bool(),
            ..LoadOptions::default()
        };
        outcomes[usize::from(yosys::read(&netlist.to_string(), "x.json", &options).is_ok())] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > ROUNDS / 10), "{outcomes:?}");
}
