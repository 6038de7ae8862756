//! Trimming, in batches: the states near some roots from which every path soon ends turn red without a nested DFS.
//!
//! A DFS expands one state at a time, which leaves the lanes empty and waits for each cache miss. Where a liveness
//! property holds, most states need none. Invariant: a state turns red only if all its successors are known and red.

use super::cndfs::Region;
use super::colours::{BLUE, ENTERED, Marks, RED};
use super::table::StateId;

/// The batches that one attempt expands, and the attempts left out after one that has settled less than half of its states.
const MAX_BATCHES: usize = 8;
const PAUSE: usize = 32;
const MAX_SWEEPS: usize = 4;

pub trait Batches: Region {
    /// Shows `edge` each successor that is not transient, with its source's position, in the order of the sources.
    /// Returns whether those were all.
    fn edges(&mut self, states: &[StateId], edge: impl FnMut(usize, StateId)) -> Result<bool, Self::End>;
}

#[derive(Default)]
pub struct Trimmer {
    states: Vec<StateId>,
    edges: Vec<(u32, StateId)>,
    pause: usize,
}

impl Trimmer {
    /// The caller still answers for the `roots`, and so for all that they reach.
    pub fn trim<R: Batches>(
        &mut self,
        region: &mut R,
        roots: &[StateId],
        batch: usize,
    ) -> Result<(), R::End> {
        if self.pause > 0 {
            self.pause -= 1;
            return Ok(());
        }
        let Self { states, edges, .. } = self;
        let claim = |region: &R, state: StateId| {
            let is_fresh = !Marks::read(region.head(state)).has(ENTERED | RED);
            is_fresh.then(|| Marks::add(region.head(state), ENTERED)).is_some()
        };
        states.clear();
        edges.clear();
        states.extend(roots.iter().filter(|&&root| claim(region, root)));
        let mut done = 0;
        while done < states.len() && done < MAX_BATCHES * batch {
            let (end, known) = (states.len().min(done + batch), edges.len());
            if !region
                .edges(&states[done..end], |source, target| edges.push(((done + source) as u32, target)))?
            {
                edges.truncate(known);
                break;
            }
            states.extend(edges[known..].iter().map(|edge| edge.1).filter(|&target| claim(region, target)));
            done = end;
        }
        let (is_red, mut left) = (|state| Marks::read(region.head(state)).has(RED), done);
        for _ in 0..MAX_SWEEPS {
            let (before, mut edges) = (std::mem::take(&mut left), edges.iter().rev().peekable());
            for (source, &state) in states[..done].iter().enumerate().rev() {
                let mut ends = true;
                while let Some(&(_, target)) = edges.next_if(|edge| edge.0 as usize == source) {
                    ends = ends && is_red(target);
                }
                if ends && !is_red(state) {
                    Marks::add(region.head(state), BLUE | RED);
                }
                left += usize::from(!ends);
            }
            assert!(edges.next().is_none(), "the edges come in the order of their sources");
            if left == 0 || left == before {
                break;
            }
        }
        self.pause = if 2 * (done - left) < states.len() && !cfg!(test) { PAUSE } else { 0 };
        Ok(())
    }
}
