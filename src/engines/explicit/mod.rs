//! The explicit search, which is complete for the whole logic: a lazy product, and a parallel search of it.

mod product;
pub mod search;

use self::product::Product;
use self::search::{Tuning, search};
use super::{Engine, Finding, Task};
use crate::base::budget::{Budget, Halt};

pub struct Ndfs;

impl Engine for Ndfs {
    fn decide(&self, task: &Task, budget: &Budget) -> Halt<Finding> {
        let product = Product::new(task.system, task.block, task.complement);
        let (result, states) = search(&product, Tuning::default(), budget);
        task.progress.note_states(states);
        budget.note_work(states);
        Ok(match result? {
            Some(lasso) => Finding::Run(product.trace(&lasso, budget)?),
            None => Finding::NoRun(None),
        })
    }
}
