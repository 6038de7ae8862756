//! Runs as lassos of inputs.
//!
//! A run is an initial state and an infinite sequence of inputs: those listed, and then those from
//! `loop_start` on, again and again. The registers need not repeat with the inputs, since a 64-bit
//! cycle counter would take for ever to do so. Invariant: all runs list the same number of cycles,
//! which exceeds `loop_start`.

/// One path of a witness, which starts in an initial state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    /// The position of its path among the property's.
    pub path: usize,
    /// A value for each latch of the path's design.
    pub initial: Vec<bool>,
    /// For each cycle, a value for each input of the path's design.
    pub inputs: Vec<Vec<bool>>,
}

/// The runs that break a universal property or satisfy an existential one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Witness {
    pub runs: Vec<Run>,
    pub loop_start: usize,
}

impl Witness {
    /// The number of listed cycles.
    pub fn cycles(&self) -> usize {
        self.runs.first().map_or(0, |run| run.inputs.len())
    }

    /// The runs of both witnesses, with their loops unrolled to one length.
    pub fn beside(self, other: Witness) -> Witness {
        let [mine, theirs] = [&self, &other].map(|witness| witness.cycles() - witness.loop_start);
        let period =
            (1..=theirs).map(|times| times * mine).find(|period| period % theirs == 0).unwrap_or(mine);
        let loop_start = self.loop_start.max(other.loop_start);
        let unrolled = |witness: &Witness| -> Vec<Run> {
            let inputs = |run: &Run| {
                (0..loop_start + period).map(|cycle| run.inputs[witness.position(cycle)].clone()).collect()
            };
            witness.runs.iter().map(|run| Run { inputs: inputs(run), ..run.clone() }).collect()
        };
        Witness { runs: [unrolled(&self), unrolled(&other)].concat(), loop_start }
    }

    /// The first cycles in which the runs of two paths have had the same start and inputs; `None` if they always have.
    pub fn shared_states(&self, one: usize, other: usize) -> Option<usize> {
        match [one, other].map(|path| self.runs.iter().find(|run| run.path == path)) {
            [Some(one), Some(other)] if one.initial == other.initial => {
                one.inputs.iter().zip(&other.inputs).position(|(a, b)| a != b).map(|cycle| cycle + 1)
            }
            _ => Some(0),
        }
    }

    /// The listed cycle whose inputs apply in `cycle`, however late that is.
    pub fn position(&self, cycle: usize) -> usize {
        match cycle.checked_sub(self.loop_start) {
            Some(in_loop) => self.loop_start + in_loop % (self.cycles() - self.loop_start),
            None => cycle,
        }
    }
}
