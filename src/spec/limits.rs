//! The limits of a specification. Each is far above real use, and keeps a refusal quick.

/// Operators and brackets within one another. A chain of `&`, `|`, `;` or `+` counts once.
pub const MAX_NESTING: usize = 1000;

/// The depth of a formula once its definitions are expanded.
pub const MAX_EXPANDED_NESTING: usize = 4 * MAX_NESTING;

/// Bits of a constant, or of a proposition whose width is inferred.
pub const MAX_WIDTH: usize = 1 << 20;

/// The `n` of `α^n`.
pub const MAX_REPEAT: usize = 100_000;

/// The `n` of `reset φ for n`.
pub const MAX_RESET_CYCLES: usize = 1000;

/// The `n` of `past(w, n)`.
pub const MAX_PAST_CYCLES: usize = 1000;

/// Operators and operands that definitions and `^n` may add to one property.
pub const MAX_EXPANSION: usize = 1 << 20;

/// Signal bits that one property may list or compare.
pub const MAX_BITS: usize = 1 << 24;

/// Quantifiers in one property.
pub const MAX_PATHS: usize = 1000;
