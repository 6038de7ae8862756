//! The allowlist: the constructs that a design may use, which `constructs.tsv` gives one to a row.
//!
//! A row has a kind of node in slang's tree, the words that the manual uses for it, who is tested with it, and an
//! example. `I` stands for Icarus, `V` for Verilator, and `O` for Yosys's own parser. Invariant: the random modules
//! that are compared with a simulator are made of these examples, so nothing is accepted that is not compared.

use std::sync::LazyLock;

use rustc_hash::FxHashSet;

use super::elaborated::tree::Node;

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Construct {
    /// A kind of node, and what tells its varieties apart.
    pub key: (&'static str, &'static str),
    pub shown: &'static str,
    pub takers: &'static str,
    /// Where the example may stand, such as `[statement]`.
    pub section: &'static str,
    pub example: &'static str,
}

pub static ALL: LazyLock<Vec<Construct>> = LazyLock::new(|| {
    let mut section = "";
    let row = |line: &'static str| {
        let [key, shown, takers, example] = line.split('\t').collect::<Vec<_>>()[..] else {
            section = line;
            return None;
        };
        Some(Construct { key: key.split_once('/').unwrap_or((key, "")), shown, takers, section, example })
    };
    include_str!("constructs.tsv").lines().filter_map(row).collect()
});

fn key<'a>(node: Node<'a>) -> (&'a str, &'a str) {
    let variety = match node.kind() {
        "UnaryOp" | "BinaryOp" | "Unary" | "Binary" => node.text("op"),
        "Call" if node.link("subroutine").is_none() => node.text("subroutine"),
        "RangeSelect" => node.text("selectionKind"),
        "ValueRange" => node.text("rangeKind"),
        "ProceduralBlock" => node.text("procedureKind"),
        "Block" => node.text("blockKind"),
        "Case" => node.text("condition"),
        "SignalEvent" => node.text("edge"),
        "ImmediateAssertion" | "ConcurrentAssertion" => node.text("assertionKind"),
        "Port" | "FormalArgument" => node.text("direction"),
        "Net" => node.get("netType").name(),
        "PrimitiveInstance" => node.linked_name("primitiveType"),
        _ => "",
    };
    (node.kind(), variety)
}

#[cfg(test)]
thread_local! {
    /// The kinds that have been accepted.
    pub static MET: std::cell::RefCell<FxHashSet<(String, String)>> = std::cell::RefCell::default();
}

pub fn accepts(node: Node) -> bool {
    static KEYS: LazyLock<FxHashSet<(&str, &str)>> =
        LazyLock::new(|| ALL.iter().map(|row| row.key).collect());
    let (keys, key): (&FxHashSet<(&str, &str)>, _) = (&KEYS, key(node));
    #[cfg(test)]
    MET.with_borrow_mut(|met| met.insert((key.0.into(), key.1.into())));
    keys.contains(&key)
}

/// What to call a construct that has no row.
pub fn describe(node: Node) -> String {
    match key(node) {
        ("Call", name) => format!("the call of `{name}`"),
        ("Net", name) => format!("a net of the type `{name}`"),
        ("PrimitiveInstance", name) => format!("the primitive `{name}`"),
        ("Port" | "FormalArgument", _) => format!("the `ref` to `{}`", node.name()),
        ("Block", _) => "a `fork`".into(),
        ("Wait" | "WaitFork" | "WaitOrder", _) => "a `wait`".into(),
        ("ProceduralAssign" | "ProceduralDeassign", _) => {
            "a `force`, a `release` or a procedural `assign`".into()
        }
        ("SignalEvent", _) => "an `edge` event".into(),
        ("MultiPort", _) => format!("the port `{}`, which is a concatenation,", node.name()),
        ("CheckerInstance", _) => format!("the instance `{}` of a checker", node.name()),
        (kind, "") => format!("the construct `{kind}`"),
        (kind, variety) => format!("the construct `{kind} {variety}`"),
    }
}

/// Whether a keyword or a system name stands in an example that Yosys's own parser is tested with.
pub fn is_tested_with_own_parser(word: &str) -> bool {
    static WORDS: LazyLock<FxHashSet<&str>> = LazyLock::new(|| {
        let examples = ALL.iter().filter(|row| row.takers.contains('O')).map(|row| row.example);
        examples
            .flat_map(|example| example.split(|c: char| !c.is_alphanumeric() && !"_$".contains(c)))
            .collect()
    });
    WORDS.contains(word)
}
