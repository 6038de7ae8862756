//! How the source divides a signal's bits into fields and the elements of arrays.
//!
//! Invariant: bits lie as in a packed type, so the leftmost element and the first field are the highest.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// The indices of one dimension, as declared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Dimension {
    pub left: i64,
    pub right: i64,
}

impl Dimension {
    pub fn len(self) -> usize {
        usize::try_from(self.left.abs_diff(self.right)).map_or(usize::MAX, |span| span.saturating_add(1))
    }

    /// How many elements lie below the one with this index.
    pub fn place(self, index: i64) -> Option<usize> {
        let indices = self.left.min(self.right)..=self.left.max(self.right);
        indices.contains(&index).then(|| index.abs_diff(self.right) as usize)
    }

    pub fn index(self, place: usize) -> i64 {
        self.right + place as i64 * if self.left < self.right { -1 } else { 1 }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Shape {
    Vector {
        bits: Dimension,
        signed: bool,
    },
    Array {
        elements: Dimension,
        element: Arc<Shape>,
        packed: bool,
    },
    /// A struct or a union: each field's name, lowest bit and shape.
    Fields {
        fields: Vec<(String, usize, Arc<Shape>)>,
        width: usize,
    },
    /// The source has indices that the reader could not keep, so that none may be used.
    Lost,
}

impl Shape {
    pub fn width(&self) -> usize {
        match self {
            Shape::Vector { bits, .. } => bits.len(),
            Shape::Array { elements, element, .. } => elements.len().saturating_mul(element.width()),
            Shape::Fields { width, .. } => *width,
            Shape::Lost => 0,
        }
    }

    /// Each direct part, from left to right: what its name adds, its lowest bit and its shape.
    pub fn parts(&self) -> Vec<(String, usize, &Arc<Shape>)> {
        match self {
            Shape::Array { elements, element, .. } => (0..elements.len())
                .rev()
                .map(|place| (format!("[{}]", elements.index(place)), place * element.width(), element))
                .collect(),
            Shape::Fields { fields, .. } => {
                fields.iter().map(|(name, start, shape)| (format!(".{name}"), *start, shape)).collect()
            }
            Shape::Vector { .. } | Shape::Lost => Vec::new(),
        }
    }
}
