//! A small module that is elaborated beside every design, to see that this slang's tree says all that we rely on.
//!
//! A field that a tree lacks reads as empty, which for those below would change the design without an error.

use super::elaborated::tree::{Node, Tree};

pub const NAME: &str = "hyperpdl_canary";

pub const SOURCE: &str = "module hyperpdl_canary(input c, input [7:0] a, output logic q = 0, output wire w);
  typedef enum logic { ONLY } choice_t;
  default clocking @(posedge c); endclocking
  default disable iff (a[0]);
  assign (weak0, weak1) w = a[1];
  logic [7:0] r;
  (* mark *) always @(posedge c iff a[2]) begin r <= {<<2{a}}; unique if (a[3]) q += 1; end
  assume property (a[4] [*2]);
endmodule
";

const FIELDS: [&str; 11] = [
    "attributes",
    "baseType",
    "check",
    "driveStrength0",
    "iff",
    "initializer",
    "isDefault",
    "isNonBlocking",
    "op",
    "repetition",
    "sliceSize",
];

/// What the tree does not show of the module.
pub fn missing(tree: &Tree) -> Option<&'static str> {
    let instance = tree.root.list("members").find(|member| member.name() == NAME).unwrap_or_default();
    let is_missing =
        |field: &&str| !instance.descendants().any(|node: Node| node.has(field) || node.kind() == *field);
    FIELDS.into_iter().chain(["defaultDisable"]).find(is_missing)
}

#[cfg(test)]
mod tests {
    use super::super::elaborated::tree::Storage;
    use super::*;

    #[test]
    fn a_tree_without_one_of_the_fields_is_noticed() {
        let dump = |fields: &[&str]| {
            let fields: String = fields.iter().map(|field| format!("\"{field}\": 1, ")).collect();
            format!("{{\n\"members\": [{{{fields}\"name\": \"{NAME}\", \"kind\": \"defaultDisable\"}}]\n}}")
        };
        let (whole, partial, storage) = (dump(&FIELDS), dump(&FIELDS[1..]), Storage::default());
        assert_eq!(missing(&Tree::read(&whole, &storage).unwrap()), None);
        assert_eq!(missing(&Tree::read(&partial, &storage).unwrap()), Some("attributes"));
    }
}
