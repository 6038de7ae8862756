//! What each engine has spent on one property.

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct EngineStatistics {
    pub engine: String,
    /// It starts again for each query, and after each reduction that pays.
    pub starts: u64,
    pub answers: u64,
    /// The time for which it held a core.
    pub seconds: f64,
    /// The most that one start has done, and what that counts.
    pub work: u64,
    pub unit: String,
}

#[derive(Default)]
pub struct Statistics(Mutex<Vec<EngineStatistics>>);

impl Statistics {
    pub fn add(&self, start: EngineStatistics) {
        let mut all = self.0.lock();
        let Some(known) = all.iter_mut().find(|known| known.engine == start.engine) else {
            return all.push(start);
        };
        known.starts += start.starts;
        known.answers += start.answers;
        known.seconds += start.seconds;
        known.work = known.work.max(start.work);
    }

    pub fn take(&self) -> Vec<EngineStatistics> {
        let mut all = std::mem::take(&mut *self.0.lock());
        all.sort_by(|a, b| a.engine.cmp(&b.engine));
        all
    }
}
