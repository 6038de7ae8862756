//! Each method for branching quantifiers against the explicit search, and all of them on words of 32 bits.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::engines::{input, register, run};
use super::formulas::{self, Generator};
use super::*;
use crate::base::budget::{Budget, Halt, Stop};
use crate::check::alternation::Recursion;
use crate::check::branching::{Prenex, learning, ternary};
use crate::check::closed::query_for;
use crate::check::context::{Answer, Context, Query};
use crate::check::emptiness::solve;
use crate::circuit::{Design, Lit, Role, Signal, words};

/// A random circuit in which the inputs, the latches or both are one word, so that an abstraction has some to drop.
fn with_words(rng: &mut Rng) -> System {
    let system = System::circuit(rng, false);
    let (mut design, which) = (Design::clone(&system.design), rng.u8(1..4));
    let mut state =
        Signal::new("word", Role::Register, design.latches.iter().map(|latch| latch.lit).collect());
    state.storage = (0..design.latches.len()).map(Some).collect();
    let words = [(1, state), (2, Signal::new("bus", Role::Input, design.inputs.clone()))];
    words.into_iter().filter(|(bit, _)| which & bit != 0).for_each(|(_, word)| _ = design.signals.add(word));
    System { design: Arc::new(design), ..system }
}

#[test]
fn each_method_alone_agrees_with_the_explicit_search() {
    type Method = fn(&Recursion, &Query, &Budget) -> Halt<Answer>;
    const METHODS: [Method; 3] = [
        |context, query, budget| {
            Prenex::new(context, query).ok_or(Stop::Inapplicable)?.solve(context, budget)
        },
        learning::decide,
        |context, query, budget| ternary::decide(context, query, budget),
    ];
    static DECIDED: [AtomicUsize; 3] = [const { AtomicUsize::new(0) }; 3];
    for_each_seed(60, |rng| {
        let [outer, inner] = [(); 2].map(|()| ["forall", "exists"][rng.usize(..2)]);
        let [closed, open, guard] = [1, 2, 1].map(|paths| Generator::open(rng, paths).body(1));
        let branch = format!("({inner} b. {})", if rng.bool() { closed.replace("@a", "@b") } else { open });
        let formula = match rng.u8(..7) {
            0 => format!("{outer} a. G ({guard} -> {branch})"),
            1 => format!("{outer} a. {guard} U {branch}"),
            2 => format!("{outer} a. {branch} U {guard}"),
            3 => format!("{outer} a. [({{{branch}}}; any)*] {guard}"),
            4 => format!("{outer} a. <any*; {{{branch}}}?; any> {guard}"),
            5 => format!("{outer} a. G F {branch}"),
            _ => {
                let prefix = formulas::prefix(rng, 1);
                Generator::closed(rng, &prefix, 2, 2)
            }
        };
        let (case, plain) = (Case::new(&with_words(rng), &formula), options(Engine::Ndfs, 1, false));
        let Ok(expected) = check(&case.property, &plain) else { return };
        let context = &Context::new(&case.property, &options(Engine::Auto, 1, true));
        let (query, is_existential) = query_for(context, &case.property.formula);
        for (number, method) in METHODS.iter().enumerate().filter(|_| !query.paths.is_empty()) {
            match method(&Recursion { context, solve }, &query, &plain.budget()) {
                Ok(Answer { witness, .. }) => {
                    let holds = witness.is_some() == is_existential;
                    assert_eq!(
                        holds,
                        expected.verdict == Verdict::Holds,
                        "method {number}: {}",
                        case.description
                    );
                    let replayed = witness.and_then(|witness| replay(&case.property, &witness).unwrap());
                    assert_ne!(replayed, Some(!holds), "method {number}: {}", case.description);
                    DECIDED[number].fetch_add(1, Relaxed);
                }
                Err(stop) => assert_eq!(stop, Stop::Inapplicable, "method {number}: {}", case.description),
            }
        }
    });
    assert!(
        std::env::var("HYPERPDL_CASES").is_ok() || DECIDED.iter().all(|count| count.load(Relaxed) >= 5),
        "{DECIDED:?}"
    );
}

/// `total` adds up `x` while `add` is set, until it is `sealed`. `open` ends that, unless the total is all ones.
fn till() -> Design {
    let mut design = Design::new("till");
    let x = input(&mut design, "x", 32);
    let [add, seal, open] = ["add", "seal", "open"].map(|label| input(&mut design, label, 1)[0]);
    let sealed = register(&mut design, "sealed", 1, |_, now| now.to_vec())[0];
    let total = register(&mut design, "total", 32, |Design { aig, .. }, now| {
        let (sum, adds) = (words::add(aig, now, &x, Lit::FALSE).0, aig.and(add, !sealed));
        words::mux(aig, adds, &sum, now)
    });
    let is_full = design.aig.all(total);
    let stays = design.aig.or(!open, is_full);
    design.latches[0].next = design.aig.mux(sealed, stays, seal);
    design
}

#[test]
fn wide_words_do_not_stand_in_the_way() {
    for (formula, expected, runs) in [
        (
            "forall a. G (sealed@a -> forall b, c. G (!open@b & !open@c) -> G total@b == total@c)",
            Verdict::Holds,
            0,
        ),
        ("forall a. G (sealed@a -> forall b, c. G total@b == total@c)", Verdict::Violated, 3),
        ("forall a. G exists b. F sealed@b", Verdict::Holds, 0),
        ("forall a. G (!sealed@a -> exists b. F total@b == 7)", Verdict::Holds, 0),
        ("forall a. G exists b. F !sealed@b", Verdict::Violated, 1),
        ("exists a. G (F sealed@a & exists b. F !sealed@b)", Verdict::Holds, 1),
        ("forall a. G F exists b. X G forall c. (G !open@c -> F sealed@c) | !sealed@b", Verdict::Holds, 0),
    ] {
        let outcome = run(&till(), formula, &options(Engine::Auto, 2, true)).unwrap();
        assert_eq!(outcome.verdict, expected, "{formula}: {:?}", outcome.reason);
        assert_eq!(outcome.witness.map_or(0, |witness| witness.runs.len()), runs, "{formula}");
    }
}

#[test]
fn a_failed_exists_names_the_state_that_is_a_trap() {
    let design = till();
    let outcome = run(&design, "forall a. G exists b. F !sealed@b", &options(Engine::Auto, 2, true)).unwrap();
    let (witness, blamed) = (outcome.witness.unwrap(), outcome.no_partner.unwrap());
    let inputs = (0..blamed.cycle).map(|cycle| &witness.runs[0].inputs[witness.position(cycle)]);
    let state =
        inputs.fold(vec![false; 33], |state, inputs| design.next_state(&design.cycle(&state, inputs)));
    assert_eq!((blamed.branch, state), (Some(1), vec![true; 33]));
}

#[test]
fn a_mask_may_pass_through_a_linear_map() {
    let mut design = Design::new("mixer");
    let [secret, random] = ["secret", "random"].map(|label| input(&mut design, label, 32));
    register(&mut design, "seen", 32, |Design { aig, .. }, _| {
        (0..32)
            .map(|bit| [0, 5, 18].iter().fold(secret[bit], |sum, by| aig.xor(sum, random[(bit + by) % 32])))
            .collect()
    });
    register(&mut design, "weak", 32, |Design { aig, .. }, _| {
        (0..32)
            .map(|bit| [0, 5].iter().fold(secret[bit], |sum, by| aig.xor(sum, random[(bit + by) % 32])))
            .collect()
    });
    let outcome =
        run(&design, "noflow(secret -> seen) masked by random", &options(Engine::Auto, 2, true)).unwrap();
    assert_eq!(outcome.verdict, Verdict::Holds, "{:?}", outcome.reason);
    // Two rotations keep the parity of the secret.
    let brief = Options { timeout: Some(Duration::from_secs(2)), ..options(Engine::Auto, 2, true) };
    assert_ne!(
        run(&design, "noflow(secret -> weak) masked by random", &brief).unwrap().verdict,
        Verdict::Holds
    );
}
