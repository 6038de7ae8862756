//! Runs several methods side by side until one answers.
//!
//! An entrant's thread starts only when it gets its first turn, so a problem that the first
//! entrants settle at once pays for no others.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use parking_lot::Mutex;

use super::{Budget, Halt, Scope, Stop};

/// Enough for every recursion over a formula within the limit on nesting. Untouched pages cost nothing.
const STACK_BYTES: u64 = 64 << 20;

/// Untouched pages do count against a limit on addresses, of which each stack then gets a small part.
pub fn stack_bytes() -> usize {
    super::memory::address_limit().map_or(STACK_BYTES, |limit| (limit / 96).clamp(4 << 20, STACK_BYTES))
        as usize
}

pub fn large_stack() -> std::thread::Builder {
    std::thread::Builder::new().stack_size(stack_bytes())
}

type Method<'a, T> = Box<dyn FnOnce(&Budget) -> Halt<T> + Send + 'a>;

/// One method in a race.
pub struct Entrant<'a, T> {
    weight: f64,
    handicap: f64,
    scopes: Vec<Arc<Scope>>,
    method: Method<'a, T>,
}

impl<'a, T> Entrant<'a, T> {
    /// `weight` scales the claim on the cores that the race's owner has.
    pub fn new(weight: f64, method: impl FnOnce(&Budget) -> Halt<T> + Send + 'a) -> Self {
        Self { weight, handicap: 0.0, scopes: Vec::new(), method: Box::new(method) }
    }

    /// Lets the entrant, and those after it, start only when a thread of weight 1 has had so many `seconds`.
    pub fn after(self, seconds: f64) -> Self {
        Self { handicap: seconds, ..self }
    }

    /// Lets the entrant also be cancelled through `scope`, if there is one.
    pub fn cancelled_by(mut self, scope: Option<&Arc<Scope>>) -> Self {
        self.scopes.extend(scope.cloned());
        self
    }
}

struct CancelOnPanic<'a>(&'a Scope);

impl Drop for CancelOnPanic<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.cancel();
        }
    }
}

impl Budget {
    /// The first answer; it cancels the other entrants. If all stop, the gravest reason.
    /// An internal error or a panic ends the race too, and outweighs any answer.
    /// The entrants' use of the cores counts as the owner's, or one race after another would starve all else.
    pub fn race<T: Send>(&self, mut entrants: Vec<Entrant<'_, T>>) -> Halt<T> {
        if entrants.len() == 1 && entrants[0].scopes.is_empty() {
            let (weight, memory_share) = (self.weight.get(), self.memory_share.get());
            let result = (entrants.remove(0).method)(self);
            // What the entrant has claimed or yielded ends with it.
            self.weight.set(weight);
            self.memory_share.set(memory_share);
            return result;
        }
        let everyone = Scope::inside(vec![self.scope.clone()]);
        let best: Mutex<Halt<T>> =
            Mutex::new(Err(if entrants.is_empty() { Stop::Inapplicable } else { Stop::Cancelled }));
        let report = |result: Halt<T>| {
            let mut best = best.lock();
            if matches!(result, Ok(_) | Err(Stop::Internal(_))) {
                everyone.cancel();
            }
            match (&*best, &result) {
                (Err(Stop::Internal(_)), _) => {}
                (_, Err(Stop::Internal(_))) => *best = result,
                (Ok(_), _) => {}
                (Err(old), Err(new)) if old >= new => {}
                _ => *best = result,
            }
        };
        let usage = Mutex::new((0.0, 0.0));
        let finished = self.while_idle(|| {
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
                std::thread::scope(|threads| {
                    for Entrant { weight, handicap, scopes, method } in entrants {
                        let mut budget = self.fork(weight);
                        budget.scope = Scope::inside(scopes.into_iter().chain([everyone.clone()]).collect());
                        budget.used.set(self.used.get() + handicap / self.weight.get());
                        self.limits.scheduler.acquire(budget.used.get(), &budget.scope);
                        if everyone.is_cancelled() {
                            return self.limits.scheduler.release();
                        }
                        let (everyone, report, usage, start) =
                            (&everyone, &report, &usage, budget.used.get());
                        let work = move || {
                            let _alarm = CancelOnPanic(everyone);
                            budget.run_on_acquired_core(|budget| {
                                report(method(budget));
                                budget.end_turn();
                                let (used, weights) = &mut *usage.lock();
                                (*used, *weights) =
                                    (*used + weight * (budget.used.get() - start), *weights + weight);
                            });
                        };
                        if let Err(error) = large_stack().spawn_scoped(threads, work) {
                            self.limits.scheduler.release();
                            report(Err(Stop::GaveUp(format!("cannot start a thread: {error}"))));
                        }
                    }
                });
            }))
        });
        finished.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        let (used, weights) = usage.into_inner();
        self.used.set(self.used.get() + used / f64::max(weights, f64::MIN_POSITIVE));
        best.into_inner()
    }

    /// Does `work` on each item, with as many threads as may compute. The first to stop ends the others.
    pub fn map<Item: Sync, T: Send>(
        &self,
        items: &[Item],
        work: impl Fn(&Item, &Budget) -> Halt<T> + Sync,
    ) -> Halt<Vec<T>> {
        let (next, results) = (AtomicUsize::new(0), Mutex::new(Vec::new()));
        let worker = |budget: &Budget| loop {
            let position = next.fetch_add(1, Relaxed);
            let Some(item) = items.get(position) else { return Err(Stop::Cancelled) };
            match work(item, budget) {
                Ok(result) => results.lock().push((position, result)),
                Err(stop) => return Ok(stop),
            }
        };
        let workers = (0..self.threads().min(items.len())).map(|_| Entrant::new(1.0, worker));
        let (Ok(stop) | Err(stop)) = self.race(workers.collect());
        let mut results = results.into_inner();
        results.sort_by_key(|&(position, _)| position);
        (results.len() == items.len())
            .then(|| results.into_iter().map(|(_, result)| result).collect())
            .ok_or(stop)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::Ordering::SeqCst;
    use std::time::Duration;

    use super::*;

    fn forever<T>(budget: &Budget) -> Halt<T> {
        loop {
            budget.poll()?;
        }
    }

    #[test]
    fn a_late_entrant_wins_on_one_core_and_never_shares_it() {
        let running = AtomicUsize::new(0);
        let alone = |budget: &Budget| loop {
            assert_eq!(running.fetch_add(1, SeqCst), 0);
            std::thread::yield_now();
            running.fetch_sub(1, SeqCst);
            budget.poll()?;
        };
        let entrants = vec![Entrant::new(1.0, alone), Entrant::new(1.0, alone), Entrant::new(0.1, |_| Ok(7))];
        assert_eq!(Budget::unlimited(1).race(entrants), Ok(7));
    }

    #[test]
    fn an_answer_does_not_wait_for_the_turn_of_a_cancelled_entrant() {
        let starts = AtomicUsize::new(0);
        let outsider = Entrant::new(1e-12, |budget| {
            starts.fetch_add(1, SeqCst);
            forever(budget)
        });
        let winner = Entrant::new(1.0, |budget| {
            while starts.load(SeqCst) == 0 {
                budget.poll()?;
            }
            Ok(7)
        });
        let inner = Entrant::new(1.0, |budget| budget.race(vec![outsider, winner]));
        let budget = Budget::new(1, Some(Duration::from_secs(60)), None, Arc::default());
        assert_eq!(budget.race(vec![inner, Entrant::new(1.0, forever)]), Ok(7));
        assert_eq!(budget.poll(), Ok(()));
    }

    #[test]
    fn a_failed_second_check_ends_the_race_and_outweighs_an_answer() {
        let fault = Stop::Internal("recheck".into());
        let fails = || Entrant::new(1.0, |_| Err(fault.clone()));
        assert_eq!(
            Budget::unlimited(1).race::<u8>(vec![Entrant::new(1.0, forever), fails()]),
            Err(fault.clone())
        );
        let late = Entrant::new(1.0, |budget| forever::<u8>(budget).or(Err(fault.clone())));
        assert_eq!(Budget::unlimited(2).race(vec![late, Entrant::new(1.0, |_| Ok(7))]), Err(fault.clone()));
    }

    #[test]
    fn an_engine_that_yields_its_memory_is_not_the_reason_for_a_timeout() {
        let budget = Budget::new(2, Some(Duration::from_millis(5)), None, Arc::default());
        let yields = Entrant::new(1.0, |_| Err(Stop::Memory(1 << 30)));
        assert_eq!(budget.race::<()>(vec![yields, Entrant::new(1.0, forever)]), Err(Stop::Timeout));
    }

    #[test]
    fn the_gravest_reason_is_reported() {
        let budget = Budget::new(2, Some(Duration::from_millis(5)), None, Arc::default());
        let gives_up = Entrant::new(1.0, |_| Err(Stop::GaveUp("too wide".into())));
        assert_eq!(budget.race::<()>(vec![gives_up, Entrant::new(1.0, forever)]), Err(Stop::Timeout));
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn the_memory_limit_stops_a_thread() {
        assert_eq!(forever::<()>(&Budget::new(1, None, Some(1), Arc::default())), Err(Stop::Memory(1)));
    }
}
