//! Which threads of a closed inner block accept.
//!
//! A block that reads no outer path is a property of the state that it starts in. So its threads are
//! decided once, by a path-based search for strongly connected components, and never carried along.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::automata::{Strength, Thread};
use crate::base::budget::Halt;

#[derive(Clone, Copy)]
enum Status {
    /// At this position among the threads whose component is unfinished.
    Open(usize),
    Decided(bool),
}

/// Invariant: between two questions every known thread is decided.
#[derive(Default)]
pub struct Verdicts(FxHashMap<u32, Status>);

impl Verdicts {
    /// Whether one of the `starts` has an accepting run. After an error the verdicts must be dropped.
    pub fn any_accepts(
        &mut self,
        starts: Rc<[Thread]>,
        mut successors: impl FnMut(u32) -> Halt<Rc<[Thread]>>,
    ) -> Halt<bool> {
        let mut open: Vec<u32> = Vec::new();
        // Where each unfinished component begins in `open`, and whether it has an accepting thread.
        let mut components: Vec<(usize, bool)> = Vec::new();
        // The search path: each thread's position in `open`, its successors, and how many are done.
        let mut path = vec![(None, starts, 0)];
        while let Some((position, threads, done)) = path.last_mut() {
            let is_won = |thread: &Thread| {
                thread.strength == Strength::Terminal
                    || matches!(self.0.get(&thread.id), Some(Status::Decided(true)))
            };
            let mut accepts = *done == 0 && threads.iter().any(is_won);
            let next = threads.get(*done).copied();
            *done += 1;
            match next.map(|thread| (thread, self.0.get(&thread.id).copied())) {
                _ if accepts => {}
                Some((_, Some(Status::Decided(_)))) => {}
                Some((_, Some(Status::Open(target)))) => {
                    let first = components.partition_point(|component| component.0 <= target) - 1;
                    accepts = components[first..].iter().any(|component| component.1);
                    components.truncate(first + 1);
                }
                Some((thread, None)) => {
                    self.0.insert(thread.id, Status::Open(open.len()));
                    components.push((open.len(), thread.accepting));
                    path.push((Some(open.len()), successors(thread.id)?, 0));
                    open.push(thread.id);
                }
                None => {
                    if let Some((first, _)) = components.pop_if(|component| Some(component.0) == *position) {
                        self.0.extend(open.drain(first..).map(|id| (id, Status::Decided(false))));
                    }
                    path.pop();
                }
            }
            if accepts {
                self.0.extend(open.into_iter().map(|id| (id, Status::Decided(true))));
                return Ok(true);
            }
        }
        Ok(false)
    }
}
