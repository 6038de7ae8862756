//! The inner loops as the benchmarks drive them. Hidden from the documentation, and no part of the API.

use crate::circuit::kernel::{Kernel, Width};
use crate::circuit::{Aig, Lit};
use crate::engines::explicit::search::table::{HashTable, Table};

/// One pass over a random circuit, `lanes` valuations wide, and the number of its operations.
pub fn kernel_pass(gates: usize, lanes: usize) -> (impl FnMut() -> u64, usize) {
    /// Like a netlist's, most operands are near their gate.
    const REACH: usize = 200;
    let (mut random, mut aig) = (fastrand::Rng::with_seed(1), Aig::default());
    let inputs: Vec<Lit> = (0..REACH).map(|_| aig.leaf()).collect();
    let mut lits = inputs.clone();
    for _ in 0..gates {
        let near = lits[lits.len() - random.usize(1..REACH)] ^ random.bool();
        lits.push(aig.and(lits[lits.len() - REACH] ^ random.bool(), near));
    }
    let kernel = Kernel::new(&aig, &inputs, &lits[gates..]);
    let (mut planes, operations) = (kernel.planes(Width::covering(lanes)), kernel.operations());
    let pass = move || {
        kernel.run(&mut planes);
        kernel.output(&planes, 0).fold(0, |sum, word| sum ^ word)
    };
    (pass, operations)
}

/// Has `threads` workers insert `states` states twice into a table that starts small. Returns how many were new.
pub fn fill_table(states: u32, threads: u32) -> usize {
    let first = HashTable::new(2, 10).expect("a small table fits");
    let handles: Vec<HashTable> = (0..threads).map(|_| first.share()).collect();
    drop(first);
    let fill = |worker: u32, mut table: HashTable| {
        let mut new = 0;
        for start in (256 * worker..states).step_by(256 * threads as usize) {
            let batch: Vec<u32> =
                (start..states.min(start + 256)).flat_map(|n| [0, n, 0, states - 1 - n]).collect();
            table
                .insert_all(&batch, |_| 0, |_, _, is_new| new += usize::from(is_new))
                .expect("the states fit");
        }
        new
    };
    std::thread::scope(|scope| {
        let workers: Vec<_> =
            (0..).zip(handles).map(|(worker, table)| scope.spawn(move || fill(worker, table))).collect();
        workers.into_iter().map(|worker| worker.join().expect("a worker does not panic")).sum()
    })
}
