//! Recursion over what users have written, which may be of any depth.

/// Runs one step of a recursion, on a new piece of stack if little is left.
pub fn deeper<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 8 << 20, step)
}
