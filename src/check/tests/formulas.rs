//! Random formulas, as text, over the signals and programs of a [`System`](super::System).
//!
//! Equalities between paths under `G` are far more common than chance would make them, since the
//! reductions and the shortcuts for inner paths look for those.

use fastrand::Rng;

const PATHS: [&str; 6] = ["a", "b", "c", "d", "e", "f"];

pub struct Generator<'a> {
    rng: &'a mut Rng,
    /// How many paths are in scope.
    scope: usize,
    /// How many more quantifiers may stand inside the formula.
    quantifiers: usize,
    /// Whether atomic programs are written as tuples, which depend on the scope.
    tuples: bool,
}

impl<'a> Generator<'a> {
    /// Formulas over the first `scope` paths, which stay meaningful when a path is renamed or added.
    pub fn open(rng: &'a mut Rng, scope: usize) -> Self {
        Self { rng, scope, quantifiers: 0, tuples: false }
    }

    /// A prefix of quantifiers, each universal or not, and a body with up to `inner` more.
    pub fn closed(rng: &'a mut Rng, prefix: &[bool], inner: usize, depth: usize) -> String {
        let mut generator = Self { rng, scope: prefix.len(), quantifiers: inner, tuples: true };
        let quantifiers: String =
            prefix.iter().zip(PATHS).map(|(&universal, path)| quantifier(universal, path)).collect();
        quantifiers + &generator.body(depth)
    }

    /// A formula, often with a premise or a conjunct that ties or fixes signals.
    pub fn body(&mut self, depth: usize) -> String {
        match self.rng.u8(..6) {
            0 => format!("({} -> {})", self.invariant(), self.formula(depth)),
            1 => format!("({} & {})", self.invariant(), self.formula(depth)),
            2 => format!("({} & {} -> {})", self.invariant(), self.invariant(), self.invariant()),
            _ => self.formula(depth),
        }
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.rng.usize(..options.len())]
    }

    /// The innermost path is the likeliest.
    fn path(&mut self) -> &'static str {
        PATHS[self.rng.usize(..=self.scope).min(self.scope - 1)]
    }

    fn invariant(&mut self) -> String {
        let (outer, inner) = (PATHS[self.rng.usize(..self.scope.max(2) - 1)], PATHS[self.scope - 1]);
        let (operator, signal) = (self.pick(&["G", "G", "G", "X G", ""]), self.pick(&["x", "x", "p", "q"]));
        match self.rng.u8(..5) {
            0 => format!("{operator} {}", self.atom()),
            1 if self.tuples => {
                format!("{operator} same({outer}, {inner}: {})", self.pick(&["inputs", "state", "x, q"]))
            }
            _ => format!("{operator} {signal}@{outer} == {signal}@{inner}"),
        }
    }

    fn bit(&mut self) -> String {
        format!("{}@{}", self.pick(&["p", "q", "x"]), self.path())
    }

    fn atom(&mut self) -> String {
        match self.rng.u8(..16) {
            0 => self.pick(&["true", "false"]).to_owned(),
            1..6 => format!("({} {} {})", self.bit(), self.pick(&["==", "!=", "<->", "<", ">="]), self.bit()),
            6..10 => format!("!{}", self.bit()),
            _ => self.bit(),
        }
    }

    fn formula(&mut self, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.atom() };
        if self.quantifiers > 0 && self.rng.u8(..3) == 0 {
            let head = quantifier(self.rng.bool(), PATHS[self.scope]);
            (self.quantifiers, self.scope) = (self.quantifiers - 1, self.scope + 1);
            let body = self.body(depth.max(1));
            self.scope -= 1;
            return format!("({head}{body})");
        }
        match self.rng.u8(..14) {
            0 => self.atom(),
            1..5 => {
                format!("{} {}", self.pick(&["!", "X", "F", "G", "G", "G F", "F G"]), self.formula(depth))
            }
            5..9 => {
                let operator = self.pick(&["&", "|", "->", "<->", "U", "W", "R"]);
                format!("({} {operator} {})", self.formula(depth), self.formula(depth))
            }
            9 | 10 => format!("<{}> {}", self.program(depth + 1), self.formula(depth)),
            11 | 12 => format!("[{}] {}", self.program(depth + 1), self.formula(depth)),
            _ => format!("{}delta({})", self.pick(&["", "!"]), self.program(depth + 1)),
        }
    }

    fn program(&mut self, depth: usize) -> String {
        let below = depth.saturating_sub(1);
        match self.rng.u8(..if depth == 0 { 7 } else { 16 }) {
            0 | 1 => self.pick(&["any", "any", "any", "any*", "eps"]).to_owned(),
            2 if self.tuples => format!(
                "({})",
                (0..self.scope).map(|_| self.pick(&["l", "r", "_"])).collect::<Vec<_>>().join(", ")
            ),
            2..5 => format!("{{{}}}", self.formula(below)),
            5 | 6 => format!("{{{}}}?", self.formula(below)),
            7..11 => format!("({}; {})", self.program(below), self.program(below)),
            11 | 12 => format!("({} + {})", self.program(below), self.program(below)),
            _ => format!("({}){}", self.program(below), self.pick(&["*", "*", "*", "^2"])),
        }
    }
}

fn quantifier(universal: bool, path: &str) -> String {
    format!("{} {path}. ", if universal { "forall" } else { "exists" })
}

/// One quantifier or more, up to `longest`; `true` is `forall`.
pub fn prefix(rng: &mut Rng, longest: usize) -> Vec<bool> {
    (0..rng.usize(1..=longest)).map(|_| rng.bool()).collect()
}

/// A `noflow` for a circuit. Its clauses may contradict the design.
pub fn policy(rng: &mut Rng) -> String {
    let mut pick = |options: &[&'static str]| options[rng.usize(..options.len())];
    format!(
        "noflow({} -> {}) {}",
        pick(&["x", "y", "u", "v", "x, u", "inputs"]),
        pick(&["p", "q", "v", "outputs", "p while q", "u while !x"]),
        pick(&[
            "",
            "",
            "",
            "assuming G !y",
            "assuming G (x -> X q)",
            "assuming F p",
            "reset x",
            "reset !u for 2",
            "assuming u"
        ]),
    )
}
