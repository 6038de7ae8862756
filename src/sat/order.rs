//! The order of decisions: VSIDS, with only the recently bumped variables in the heap.
//!
//! Most queries end after a few conflicts, so filling a heap with all variables would cost more
//! than solving them. The solver decides the others in a fixed order.

const ABSENT: u32 = u32::MAX;
const DECAY: f32 = 0.95;
/// A variable is hot while its activity is above this part of one bump.
const HOT: f32 = 1e-3;

pub struct Order {
    activity: Vec<f32>,
    increment: f32,
    heap: Vec<u32>,
    position: Vec<u32>,
}

impl Order {
    pub fn new() -> Self {
        Self { activity: Vec::new(), increment: 1.0, heap: Vec::new(), position: Vec::new() }
    }

    pub fn add_var(&mut self) {
        self.activity.push(0.0);
        self.position.push(ABSENT);
    }

    /// Makes a variable a candidate again, if it is hot.
    #[inline]
    pub fn offer(&mut self, var: usize) {
        if self.activity[var] > self.increment * HOT && self.position[var] == ABSENT {
            self.heap.push(var as u32);
            self.rise(self.heap.len() - 1);
        }
    }

    #[inline]
    pub fn bump(&mut self, var: usize) {
        self.activity[var] += self.increment;
        if self.position[var] != ABSENT {
            self.rise(self.position[var] as usize);
        }
    }

    pub fn decay(&mut self) {
        self.increment /= DECAY;
        if self.increment > 1e30 {
            // Flushing to zero keeps the order, and the arithmetic away from slow subnormal numbers.
            self.activity.iter_mut().for_each(|a| *a = if *a > 1.0 { *a * 1e-30 } else { 0.0 });
            self.increment *= 1e-30;
        }
    }

    pub fn pop(&mut self) -> Option<usize> {
        let last = self.heap.pop()?;
        let top = self.heap.first().copied().unwrap_or(last);
        if top != last {
            let mut hole = 0;
            loop {
                let mut child = 2 * hole + 1;
                if child + 1 < self.heap.len() && self.outranks(self.heap[child + 1], self.heap[child]) {
                    child += 1;
                }
                if child >= self.heap.len() || !self.outranks(self.heap[child], last) {
                    break;
                }
                self.put(hole, self.heap[child]);
                hole = child;
            }
            self.put(hole, last);
        }
        self.position[top as usize] = ABSENT;
        Some(top as usize)
    }

    #[inline]
    fn outranks(&self, a: u32, b: u32) -> bool {
        self.activity[a as usize] > self.activity[b as usize]
    }

    #[inline]
    fn put(&mut self, position: usize, var: u32) {
        self.heap[position] = var;
        self.position[var as usize] = position as u32;
    }

    fn rise(&mut self, mut hole: usize) {
        let var = self.heap[hole];
        while hole > 0 && self.outranks(var, self.heap[(hole - 1) / 2]) {
            self.put(hole, self.heap[(hole - 1) / 2]);
            hole = (hole - 1) / 2;
        }
        self.put(hole, var);
    }
}
