//! Which part of a job one machine takes.
//!
//! Invariant: the choice depends only on the names and the earlier report, so all shards make the same one.

use std::path::Path;

use rustc_hash::FxHashMap;

use crate::base::error::Result;
use crate::base::input;
use crate::report::merge;
use crate::spec::Property;

/// The seconds of each property in an earlier report.
pub type Times = FxHashMap<String, f64>;

pub fn times(report: &Path) -> Result<Times> {
    let document =
        merge::parse(&input::read_text(report)?).map_err(|error| error.in_file(report.display()))?;
    Ok(document.results.into_iter().map(|entry| (entry.name, entry.seconds)).collect())
}

/// Whether shard `index` of `count` takes each of the `names`. With `times`, the longest go first, each to the shard
/// that has least; a new property counts as an average one.
pub fn takes(names: &[&str], (index, count): (usize, usize), times: Option<&Times>) -> Vec<bool> {
    let Some(times) = times else {
        return (0..names.len()).map(|position| position % count == index - 1).collect();
    };
    let known: Vec<f64> = names.iter().filter_map(|&name| times.get(name).copied()).collect();
    let average = known.iter().sum::<f64>() / known.len().max(1) as f64;
    let seconds = |position: usize| times.get(names[position]).copied().unwrap_or(average).max(1e-3);
    let mut longest: Vec<usize> = (0..names.len()).collect();
    longest.sort_by(|&a, &b| seconds(b).total_cmp(&seconds(a)));
    let (mut loads, mut is_taken) = (vec![0f64; count.min(names.len())], vec![false; names.len()]);
    for position in longest {
        let least = (0..loads.len()).min_by(|&a, &b| loads[a].total_cmp(&loads[b])).unwrap_or(0);
        loads[least] += seconds(position);
        is_taken[position] = least == index - 1;
    }
    is_taken
}

/// A `noflow` as one property for each observed signal, where it holds just if all of those do.
pub fn split(property: Property) -> Vec<(String, Property)> {
    let mut names = property.separable_observations();
    names.retain(|_| !property.expect_failure);
    let part =
        |name: &String| (format!("{}/{name}", property.name), property.observing(std::slice::from_ref(name)));
    if names.len() > 1 { names.iter().map(part).collect() } else { vec![(property.name.clone(), property)] }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_property_gets_a_shard_of_its_own() {
        let times = Times::from_iter([("a".into(), 1.0), ("b".into(), 2.0), ("c".into(), 9.0)]);
        let shard = |index| takes(&["a", "b", "c", "new"], (index, 2), Some(&times));
        assert_eq!([shard(1), shard(2)], [[false, false, true, false], [true, true, false, true]]);
    }
}
