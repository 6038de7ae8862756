//! The explicit search, which is complete for the whole logic: a lazy product, and a parallel search of it.

pub mod product;
pub mod search;
