//! Compares the parallel search with Tarjan's algorithm on random graphs.

use super::table::{DirectTable, HashTable};
use super::*;
use crate::base::budget::{Budget, Halt};

struct Listed {
    edges: Vec<Vec<usize>>,
    classes: Vec<Class>,
    /// Successors produced in one go.
    stride: usize,
}

const BODY_BITS: usize = 5;

fn number(state: &[u32]) -> usize {
    ((state[0] & MAX_LABEL) << BODY_BITS | state[1]) as usize
}

impl Listed {
    fn produce(&self, source: u32, state: &[u32], from: usize, found: &mut Successors<usize>) {
        let edges = &self.edges[number(state)];
        for &next in edges.iter().skip(from).take(self.stride) {
            found.push(
                source,
                self.classes[next].head(next as u32 >> BODY_BITS),
                &[next as u32 % (1 << BODY_BITS)],
            );
        }
        if from + self.stride < edges.len() {
            found.unfinished.push((source, from + self.stride));
        }
    }
}

impl Graph for Listed {
    type Explorer<'a> = &'a Listed;

    fn root(&self) -> Vec<u32> {
        vec![Class::Transient.head(0), 0]
    }

    fn explorer(&self) -> &Listed {
        self
    }
}

impl Explorer for &Listed {
    type Rest = usize;

    fn expand(&mut self, states: &[u32], found: &mut Successors<usize>, _: &Budget) -> Halt<()> {
        states.chunks(2).zip(0..).for_each(|(state, source)| self.produce(source, state, 0, found));
        std::thread::yield_now();
        Ok(())
    }

    fn resume(&mut self, state: &[u32], rest: usize, found: &mut Successors<usize>, _: &Budget) -> Halt<()> {
        self.produce(0, state, rest, found);
        Ok(())
    }
}

/// For each state that state 0 reaches, a number that it shares with its strongly connected component.
fn components(edges: &[Vec<usize>]) -> Vec<Option<usize>> {
    fn visit(at: usize, edges: &[Vec<usize>], stack: &mut Vec<usize>, done: &mut [Option<usize>]) -> usize {
        let depth = stack.len();
        let mut low = depth;
        stack.push(at);
        for &next in &edges[at] {
            if done[next].is_none() {
                let open = stack.iter().position(|&state| state == next);
                low = low.min(open.unwrap_or_else(|| visit(next, edges, stack, done)));
            }
        }
        if low == depth {
            stack.drain(depth..).for_each(|state| done[state] = Some(at));
        }
        low
    }
    let mut done = vec![None; edges.len()];
    visit(0, edges, &mut Vec::new(), &mut done);
    done
}

/// A graph with many small components, and whether it has an accepting cycle.
fn random_graph(random: &mut fastrand::Rng) -> (Listed, bool) {
    let size = random.usize(2..150);
    let target = |from: usize, random: &mut fastrand::Rng| match random.u8(..6) {
        0 => random.usize(from.saturating_sub(6).max(1)..=from.max(1)),
        _ => (from + random.usize(1..12)).min(size - 1),
    };
    let mut edges: Vec<Vec<usize>> =
        (0..size).map(|from| (0..random.usize(1..4)).map(|_| target(from, random)).collect()).collect();
    edges[size - 1].clear();
    let component = components(&edges);
    let on_cycle =
        |s: usize| component[s].is_some() && edges[s].iter().any(|&next| component[next] == component[s]);
    let planted = Some(random.usize(1..size)).filter(|&state| on_cycle(state));
    let class = |state| match random.u8(..3) {
        _ if Some(state) == planted => Class::Accepting,
        _ if planted.is_some_and(|planted| component[planted] == component[state]) => Class::Cyclic,
        _ if state == 0 => Class::Transient,
        0 if size.is_multiple_of(2) => Class::Transient,
        1 if !on_cycle(state) => Class::Accepting,
        _ => Class::Cyclic,
    };
    let classes = (0..size).map(class).collect();
    (Listed { edges, classes, stride: random.usize(1..4) }, planted.is_some())
}

#[test]
fn finds_an_accepting_cycle_exactly_where_tarjan_does() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut with_cycle = 0;
    for round in 0..400 {
        let (graph, has_cycle) = random_graph(&mut random);
        let tuning = Tuning { solo_expansions: 0, batch_states: 2 + round % 5, ..Tuning::default() };
        let budget = Budget::unlimited(round % 8 + 1);
        let (result, stored) = match round % 3 {
            0 => search(&graph, Ok(DirectTable::new(BODY_BITS)), tuning, &budget),
            _ => search(&graph, HashTable::new(2, 2), tuning, &budget),
        };
        let lasso = result.unwrap();
        assert_eq!(lasso.is_some(), has_cycle, "round {round}");
        let Some(Lasso { states, loop_start: Some(loop_start) }) = lasso else {
            assert_eq!(stored as usize + 1, components(&graph.edges).iter().flatten().count());
            continue;
        };
        with_cycle += 1;
        let path: Vec<usize> =
            states.iter().chain([&states[loop_start]]).map(|state| number(state)).collect();
        assert!(path[0] == 0 && path.windows(2).all(|step| graph.edges[step[0]].contains(&step[1])));
        assert!(path[loop_start..].iter().any(|&state| graph.classes[state] == Class::Accepting));
    }
    assert!((40..360).contains(&with_cycle), "{with_cycle} graphs had a cycle");
}

#[test]
fn the_red_search_finds_a_cycle_whose_closing_edge_touches_no_accepting_state() {
    let classes = vec![Class::Transient, Class::Cyclic, Class::Accepting, Class::Cyclic];
    let graph = Listed { edges: vec![vec![1], vec![2], vec![3], vec![1]], classes, stride: 1 };
    let lasso =
        search(&graph, HashTable::new(2, 2), Tuning::default(), &Budget::unlimited(1)).0.unwrap().unwrap();
    assert_eq!((lasso.states.len(), lasso.loop_start), (4, Some(1)));
}
