//! The names of a model, and the state that its lowering shares.

use rustc_hash::FxHashMap;

use super::ast::{Class, Declaration, Definition, Model, Moment, Span, Type};
use super::value::{Sort, Value, width};
use crate::base::error::{Error, Result};
use crate::circuit::table::lookup;
use crate::circuit::{Aig, Design, Encoding, Lit, Role, Signal, words};

#[derive(Clone, Copy)]
pub enum Meaning {
    Variable(usize),
    Define(usize),
    Symbol(usize),
    /// A signal of a finished design.
    Signal(usize),
}

/// A result that is computed when it is first needed, so that a cycle shows as `Started`.
#[derive(Clone, Default)]
pub enum Memo {
    #[default]
    Unknown,
    Started,
    Known(Value),
}

pub struct Variable<'a> {
    pub declaration: &'a Declaration<'a>,
    /// The members of a type that is not a whole range, ascending.
    pub members: Option<Vec<i64>>,
    /// The leaves, with the bounds of the type.
    pub value: Value,
    pub first_latch: usize,
    /// The assignments, by [`Moment`].
    pub assignments: [Option<&'a Definition<'a>>; 3],
    pub next: Memo,
}

pub struct Scope<'a> {
    pub text: &'a str,
    pub model: &'a Model<'a>,
    pub design: Design,
    pub names: FxHashMap<&'a str, Meaning>,
    pub symbols: Vec<&'a str>,
    pub signals: Vec<Value>,
    pub variables: Vec<Variable<'a>>,
    /// The value of each define that is not a set, in this cycle and in the next.
    pub defines: Vec<[Memo; 2]>,
    /// Each variable that may have no next value in its type, and when that is so.
    pub faults: Vec<(usize, Lit)>,
    /// Made at the first question, which most models never ask.
    pub prover: Option<crate::sat::ConeSolver>,
    pub depth: usize,
    pub steps: usize,
}

impl<'a> Scope<'a> {
    pub fn new(model: &'a Model<'a>, text: &'a str, design: Design) -> Result<Self> {
        let mut scope = Self {
            text,
            model,
            design,
            names: FxHashMap::default(),
            symbols: Vec::new(),
            signals: Vec::new(),
            variables: Vec::new(),
            defines: vec![Default::default(); model.defines.len()],
            faults: Vec::new(),
            prover: Default::default(),
            depth: 0,
            steps: 0,
        };
        model.constants.iter().for_each(|name| _ = scope.symbol(name));
        for declaration in &model.declarations {
            scope.add_variable(declaration);
        }
        for (index, Declaration { name, span, .. }) in model.declarations.iter().enumerate() {
            scope.declare(name, span, Meaning::Variable(index))?;
        }
        for (index, Definition { name, span, .. }) in model.defines.iter().enumerate() {
            scope.declare(name, span, Meaning::Define(index))?;
        }
        model.assignments.iter().try_for_each(|(moment, assignment)| scope.attach(*moment, assignment))?;
        Ok(scope)
    }

    pub fn error(&self, span: &Span, message: impl Into<String>) -> Error {
        Error::new(message).at(self.text, span.clone())
    }

    pub fn meaning(&self, name: &str, span: &Span) -> Result<Meaning> {
        self.names.get(name).copied().ok_or_else(|| {
            let error = self.error(span, format!("`{name}` is not declared"));
            match name.split_once('-') {
                Some((left, _)) if self.names.contains_key(left) => {
                    error.help("`-` continues a name in NuSMV: put spaces around a minus")
                }
                _ => error.suggest(name, self.names.keys().copied()),
            }
        })
    }

    pub fn signal(&self, name: &str, role: Role, value: Value) -> Signal {
        let names = self.symbols.iter().take(value.high.max(0) as usize + 1);
        let encoding = match value.sort {
            Sort::Symbol => Encoding::Symbols(names.map(|&name| name.to_owned()).collect()),
            Sort::Number if value.low < 0 => Encoding::Signed,
            Sort::Number => Encoding::Unsigned,
        };
        Signal { encoding, ..Signal::new(name, role, value.bits) }
    }

    fn declare(&mut self, name: &'a str, span: &Span, meaning: Meaning) -> Result<()> {
        match self.names.insert(name, meaning) {
            Some(_) => Err(self.error(span, format!("`{name}` is declared twice"))),
            None => Ok(()),
        }
    }

    /// Symbols are numbered across the whole model, so that any two enumerations compare.
    pub fn symbol(&mut self, name: &'a str) -> i64 {
        if let Some(&Meaning::Symbol(number)) = self.names.get(name) {
            return number as i64;
        }
        self.names.insert(name, Meaning::Symbol(self.symbols.len()));
        self.symbols.push(name);
        self.symbols.len() as i64 - 1
    }

    fn add_variable(&mut self, declaration: &'a Declaration<'a>) {
        let (sort, mut members) = match &declaration.of_type {
            Type::Boolean => (Sort::Number, vec![0, 1]),
            &Type::Range(low, high) => (Sort::Number, vec![low, high]),
            Type::Numbers(numbers) => (Sort::Number, numbers.clone()),
            Type::Symbols(names) => (Sort::Symbol, names.iter().map(|name| self.symbol(name)).collect()),
        };
        members.sort_unstable();
        members.dedup();
        let (low, high) = (members[0], members[members.len() - 1]);
        let has_holes = !matches!(declaration.of_type, Type::Range(..)) && high - low >= members.len() as i64;
        let first_latch = self.design.latches.len();
        let leaf = |_| match declaration.class {
            Class::Input => self.design.add_input(),
            _ => self.design.add_latch(None),
        };
        let value = Value { sort, ..Value::number(low, high, (0..width(low, high)).map(leaf).collect()) };
        let members = has_holes.then_some(members);
        let (assignments, next) = Default::default();
        self.variables.push(Variable { declaration, members, value, first_latch, assignments, next });
    }

    fn attach(&mut self, moment: Moment, assignment: &'a Definition<'a>) -> Result<()> {
        let Definition { name, span, .. } = assignment;
        let Meaning::Variable(index) = self.meaning(name, span)? else {
            return Err(self.error(span, format!("`{name}` is not a variable, so it cannot be assigned")));
        };
        let Variable { declaration, assignments, .. } = &mut self.variables[index];
        let overlaps = |other: Moment| other == moment || other == Moment::Always || moment == Moment::Always;
        let is_repeated = [Moment::Init, Moment::Next, Moment::Always]
            .into_iter()
            .any(|other| overlaps(other) && assignments[other as usize].is_some());
        assignments[moment as usize] = Some(assignment);
        let fault = match declaration.class {
            Class::Input => "is an input, so it cannot be assigned",
            Class::Frozen if moment != Moment::Init => "is frozen, so only its `init` can be assigned",
            _ if is_repeated => "is assigned twice",
            _ => return Ok(()),
        };
        Err(self.error(span, format!("`{name}` {fault}")))
    }
}

impl Variable<'_> {
    /// Whether `value` belongs to the variable's type.
    pub fn admits(&self, aig: &mut Aig, value: &Value) -> Lit {
        match &self.members {
            Some(members) => is_among(aig, value, members),
            None => value.is_within(aig, self.value.low, self.value.high),
        }
    }
}

/// Whether `value` is one of `numbers`. A decision tree, so that a full set folds to true.
pub fn is_among(aig: &mut Aig, value: &Value, numbers: &[i64]) -> Lit {
    let possible = numbers.iter().filter(|number| (value.low..=value.high).contains(number));
    if value.bits.len() >= usize::BITS as usize {
        let each = possible.map(|&n| words::equal(aig, &value.bits, &words::constant(n, value.bits.len())));
        let each: Vec<Lit> = each.collect();
        return aig.any(each);
    }
    let len = 1usize << value.bits.len();
    let mut rows: Vec<_> = possible.map(|&number| (number as usize & (len - 1), Lit::TRUE)).collect();
    rows.sort_unstable();
    rows.dedup();
    lookup(aig, &value.bits, len, &rows)
}
