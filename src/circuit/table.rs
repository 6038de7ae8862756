//! Look-up tables as trees of multiplexers, for the readers of systems that are not circuits.

use crate::circuit::{Aig, Lit};

/// The bits that tell `count` things apart.
pub fn index_width(count: usize) -> usize {
    count.next_power_of_two().trailing_zeros() as usize
}

/// The entry at `index` of a table with `len` rows. `entries` ascend by row, and a row that they
/// leave out is false.
///
/// An index of `len` or more selects some row of the table, the same for all tables of that length.
/// So a free word chooses among any number of rows without a constraint.
pub fn lookup(aig: &mut Aig, index: &[Lit], len: usize, entries: &[(usize, Lit)]) -> Lit {
    let Some(&(_, first)) = entries.first() else { return Lit::FALSE };
    let Some(top) = index_width(len).checked_sub(1) else { return first };
    let (low, high) = entries.split_at(entries.partition_point(|(row, _)| row >> top & 1 == 0));
    let low = lookup(aig, index, 1 << top, low);
    let high = lookup(aig, index, len - (1 << top), high);
    aig.mux(index[top], high, low)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::circuit::words::constant;

    #[test]
    fn every_index_selects_a_row_and_small_ones_their_own() {
        for (len, index) in (1..=13).flat_map(|len| (0..16).map(move |index| (len, index))) {
            let selects =
                |row| lookup(&mut Aig::default(), &constant(index as i64, 4), len, &[(row, Lit::TRUE)]);
            let rows: Vec<usize> = (0..len).filter(|&row| selects(row) == Lit::TRUE).collect();
            assert_eq!(rows.len(), 1);
            assert!(index >= len || rows == [index]);
        }
    }
}
