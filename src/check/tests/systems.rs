//! Random small systems, as the text of a file and as a design.

use std::fmt::Write;
use std::sync::Arc;

use fastrand::Rng;

use crate::circuit::Design;
use crate::frontend;

/// A system with the signals `p`, `q` and `x`, and the atomic programs `l` and `r`.
pub struct System {
    pub text: String,
    pub design: Arc<Design>,
    /// What a spec for it must start with.
    pub preamble: &'static str,
}

impl System {
    fn read(text: String, preamble: &'static str) -> Self {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, &text).unwrap();
        let design = frontend::load(file.path(), &Default::default())
            .unwrap_or_else(|error| panic!("{error}\n{text}"));
        Self { text, design: Arc::new(design), preamble }
    }

    /// An explicit system. If `finite`, a few branching states lead into simple loops.
    pub fn explicit(rng: &mut Rng, finite: bool) -> Self {
        let (branching, states) = (3, rng.usize(5..8));
        let mut text = format!("props p q x\nprograms l r\ninit s0{}\n", if rng.bool() { " s1" } else { "" });
        for state in 0..states {
            let labels: String = [" p", " q", " x"].into_iter().filter(|_| rng.bool()).collect();
            writeln!(text, "state s{state}{labels}").unwrap();
        }
        for state in 0..states {
            let (edges, targets) = match (finite, state < branching) {
                (false, _) => (rng.usize(1..4), 0..states),
                (true, true) => (2, state + 1..states),
                (true, false) => (1, branching..states),
            };
            for _ in 0..edges {
                let program = if rng.bool() { 'l' } else { 'r' };
                writeln!(text, "edge s{state} {program} s{}", rng.usize(targets.clone())).unwrap();
            }
        }
        Self::read(text, "")
    }

    /// A circuit with inputs `x` and `y` and registers `u` and `v`, perhaps uninitialised, constrained or fair.
    /// If `finite`, a constraint makes the inputs functions of the state after the first cycles.
    pub fn circuit(rng: &mut Rng, finite: bool) -> Self {
        let [x, y, u, v, started, closed] = [2, 4, 6, 8, 10, 12];
        let mut gates = Gates { rng, lines: String::new(), last: closed };
        let all = [x, y, u, v];
        let mut latches = String::new();
        for latch in [u, v] {
            let init = [0, 0, 1, latch][gates.rng.usize(..4)];
            writeln!(latches, "{latch} {} {init}", gates.function(&all)).unwrap();
        }
        writeln!(latches, "{started} 1\n{closed} {started}").unwrap();
        let outputs = [gates.function(&all), gates.function(&[u, v])];
        let mut constraints = Vec::new();
        if finite {
            let y_free_until = if gates.rng.u8(..4) == 0 { started } else { 1 };
            for (input, after) in [(x, closed), (y, y_free_until)] {
                let forced = gates.function(&[u, v]);
                let differs = gates.xor(input, forced);
                constraints.push(gates.and(after, differs) ^ 1);
            }
        }
        let (is_constrained, fairness_count) =
            (gates.rng.u8(..4) == 0, [0, 0, 0, 1, 1, 2][gates.rng.usize(..6)]);
        let mut mostly_true = || {
            let (a, b) = (gates.function(&all), gates.function(&all));
            gates.and(a, b) ^ 1
        };
        constraints.extend(is_constrained.then(&mut mostly_true));
        let fairness: Vec<u32> = (0..fairness_count).map(|_| mostly_true()).collect();
        let (vars, roots) = (gates.last / 2, outputs.iter().chain(&constraints).chain(&fairness));
        let text = format!(
            "aag {vars} 2 4 2 {} 0 {} 0 {}\n{x}\n{y}\n{latches}{}{}i0 x\ni1 y\nl0 u\nl1 v\no0 p\no1 q\n",
            vars - closed / 2,
            constraints.len(),
            fairness.len(),
            roots.map(|lit| format!("{lit}\n")).collect::<String>(),
            gates.lines,
        );
        Self::read(text, "program l = x program r = !x\n")
    }

    pub fn any(rng: &mut Rng, finite: bool) -> Self {
        if rng.u8(..3) == 0 { Self::explicit(rng, finite) } else { Self::circuit(rng, finite) }
    }
}

/// The gates of an ASCII AIGER file.
struct Gates<'a> {
    rng: &'a mut Rng,
    lines: String,
    last: u32,
}

impl Gates<'_> {
    fn and(&mut self, a: u32, b: u32) -> u32 {
        self.last += 2;
        writeln!(self.lines, "{} {a} {b}", self.last).unwrap();
        self.last
    }

    fn xor(&mut self, a: u32, b: u32) -> u32 {
        let (both, neither) = (self.and(a, b), self.and(a ^ 1, b ^ 1));
        self.and(both ^ 1, neither ^ 1)
    }

    /// A function of one to three of the `leaves`.
    fn function(&mut self, leaves: &[u32]) -> u32 {
        let literal = |rng: &mut Rng| leaves[rng.usize(..leaves.len())] ^ rng.u32(..2);
        let mut function = literal(self.rng);
        for _ in 0..self.rng.usize(..3) {
            let other = literal(self.rng);
            function = if self.rng.bool() { self.and(function, other) } else { self.xor(function, other) }
                ^ self.rng.u32(..2);
        }
        function
    }
}
