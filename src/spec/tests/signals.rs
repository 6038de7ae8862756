use super::*;
use crate::circuit::{Aig, Encoding};
use crate::spec::ast::{self, ExprKind};
use crate::spec::source::Source;
use crate::witness::evaluate::gate;

/// The literals that a list selects.
fn selected(design: &Design, list: &str) -> Vec<Lit> {
    let property =
        resolve_in(std::slice::from_ref(design), &format!("forall a, b. same(a, b: {list})")).unwrap();
    property.formula.bits().into_iter().filter(|bit| bit.path == 0).map(|bit| bit.lit).collect()
}

#[test]
fn indices_are_the_hdls() {
    let design = design();
    let [x, up, word] = ["x", "up", "ram[1]"].map(|name| bits(&design, name));
    assert_eq!(selected(&design, "x[2:1], up[1], up[3:4]"), [x[1], x[2], up[3], up[0], up[1]]);
    assert_eq!(selected(&design, "ram[1][1], ram[1]"), [word[1], word[0]]);
    assert_eq!(selected(&design, "core.lane[2].busy"), bits(&design, "o"));
    assert_errors(&[
        ("forall a. x[4]@a", "index 4 is outside `x[3:0]`"),
        ("forall a. up[0]@a", "index 0 is outside `up[1:4]`"),
        ("forall a. x[0:1]@a == 0", "runs against"),
        ("forall a. x[1][0]@a", "one index or range"),
        ("forall a. ram[2]@a == 0", "has no word 2"),
    ]);
}

#[test]
fn lists_take_classes_wildcards_and_exceptions() {
    let design = design();
    let same = |list, meaning| assert_eq!(selected(&design, list), selected(&design, meaning), "{list}");
    assert_eq!(selected(&design, "inputs"), design.inputs);
    same("state", "count, free, ram");
    same("state except ram[0], count[1]", "count[0], free, ram[1]");
    same("ram except ram[1]", "ram[0]");
    same("r*", "r, reset, ram");
    same("?p, ram[?]", "up, ram");
    same("*.busy", "o");
    same("p, q, x except core.p, x except x[0]", "q, x[0]");
    same("{x except x[3:1]}, x[3]", "x[0], x[3]");
    assert_errors(&[
        ("noflow(cuont* -> o)", "matches `cuont*`"),
        ("noflow(inputs except y -> o)", "no signal `y`"),
    ]);
}

#[test]
fn an_exception_does_not_hide_an_outputs_twin() {
    let design = design();
    assert_eq!(selected(&design, "outputs except o, core.*"), bits(&design, "twin"));
    assert_eq!(selected(&design, "outputs except o, twin"), []);
}

#[test]
fn aiger_bits_answer_to_all_their_names() {
    let text = b"aag 2 2 0 2 0\n2\n4\n2\n4\ni0 k<0>\ni1 k<1>\no0 y[0]\no1 y[1]\n";
    let design = crate::frontend::aiger::read(text, "t.aag", None).unwrap();
    for list in
        ["inputs except \"k<0>\"", "k except i0", "outputs except \"y[0]\"", "outputs except o0", "y[1]"]
    {
        assert_eq!(selected(&design, list), [design.inputs[1]], "{list}");
    }
}

/// Parses a spec and lets `change` do to the body of its two quantifiers what another syntax would.
fn altered(text: &str, change: impl Fn(&mut ExprKind)) -> Spec {
    let source = Source { file: "f".into(), text: format!("property t: forall a, b. {text}") };
    let mut file = crate::spec::parser::parse(&source).unwrap();
    let mut body = &mut file.properties[0].formula.kind;
    while let ExprKind::Quantified(_, _, inner) = body {
        body = &mut inner.kind;
    }
    change(body);
    Spec::new(source, file).unwrap()
}

#[test]
fn a_lenient_list_warns_of_unknown_names() {
    let spec = altered("same(a, b: p, gone except lost)", |body| {
        if let ExprKind::Same(_, list) = body {
            list.lenient = true;
        }
    });
    let property = spec.resolve("t", &[Arc::new(design())]).unwrap();
    assert_eq!(property.formula, formula("forall a, b. same(a, b: p)"));
    assert!(property.doubts[0].message.contains("`gone`") && property.doubts[1].message.contains("`lost`"));
}

/// A design whose signal `v` is two inputs.
fn word(encoding: Encoding) -> Design {
    let mut design = Design::new("word");
    let bits = vec![design.add_input(), design.add_input()];
    design.signals.add(Signal { encoding, ..Signal::new("v", Role::Input, bits) });
    design
}

/// The value of the body of a property in which `v` has these codes on the two paths.
fn holds(property: &Property, codes: [usize; 2]) -> bool {
    let body = property.formula.operands()[0].operands()[0];
    let read = |bit: crate::spec::Bit| {
        Lit::constant((codes[bit.path] >> (bit.lit.var() - 1) & 1 == 1) != bit.lit.is_negated())
    };
    gate(body, &mut Aig::default(), &read) == Some(Lit::TRUE)
}

#[test]
fn words_are_unsigned_unless_the_syntax_says_otherwise() {
    let designs = [Arc::new(word(Encoding::Signed))];
    let resolved = |text, signed, negative| {
        let spec = altered(text, |body| {
            let ExprKind::Compare(comparison) = body else { return };
            comparison.signed = signed;
            if let ast::Word::Constant(constant) = &mut comparison.right {
                constant.negative = negative;
            }
        });
        let property = spec.resolve("t", &designs).unwrap();
        [0, 1, 2, 3].map(|code| holds(&property, [code, 0]))
    };
    assert_eq!(resolved("v@a < 1", false, false), [true, false, false, false]);
    assert_eq!(resolved("v@a < 1", true, false), [true, false, true, true]);
    assert_eq!(resolved("v@a < 1", true, true), [false, false, true, false]);
    assert_eq!(resolved("v@a == 2", true, true), [false, false, true, false]);
    assert_eq!(resolved("v@a == 2", true, false), [false; 4]);
}

#[test]
fn enumerated_values_compare_by_name() {
    let symbols = |names: &[&str]| word(Encoding::Symbols(names.iter().map(|&name| name.into()).collect()));
    let designs = [symbols(&["idle", "busy", "done"]), symbols(&["done", "idle"])];
    for text in ["forall a, b. v@a == v@b", "forall a, b. same(a, b: v)"] {
        let property = resolve_in(&designs, text).unwrap();
        let equal: Vec<_> =
            (0..6).map(|code| [code / 2, code % 2]).filter(|&codes| holds(&property, codes)).collect();
        assert_eq!(equal, [[0, 1], [2, 0]]);
    }
    let property = resolve_in(&designs, "forall a, b. v@a == busy & idle == v@b").unwrap();
    assert!(holds(&property, [1, 1]) && !holds(&property, [1, 0]));
    let error = resolve_in(&designs, "forall a, b. v@b == idel").err().unwrap();
    assert!(error.to_string().contains("did you mean `idle`"));
}

#[test]
fn two_designs_are_matched_by_name() {
    let mut other = Design::new("other");
    for name in ["q", "p"] {
        let bit = other.add_input();
        other.signals.add(Signal::new(name, Role::Input, vec![bit]));
    }
    let designs = [design(), other];
    let property = resolve_in(&designs, "forall a, b. same(a, b: p) & X exists c. q@c").unwrap();
    let read: Vec<_> = property.formula.bits().iter().map(|bit| (bit.path, bit.lit.var())).collect();
    assert_eq!(read, [(2, 1), (0, 1), (1, 2)]);
    assert!(Arc::ptr_eq(&property.paths[2].design, &property.paths[1].design));
    for (text, cause) in [
        ("forall a, b. same(a, b: inputs)", "`r` of the design `sample` has no counterpart in `other`"),
        ("forall a, b, c. true", "one for each of its 3 quantifiers"),
        ("noflow(p -> q)", "one design"),
    ] {
        assert!(resolve_in(&designs, text).err().unwrap().message().contains(cause), "{text}");
    }
}

#[test]
fn a_designs_own_programs_work_in_tuples() {
    let text = "props p\nprograms l r\ninit s\nstate s\nstate t p\nedge s l t\nedge s r s\nedge t r t\n";
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    let design = crate::frontend::load(file.path(), &Default::default()).unwrap();
    let property =
        resolve_in(std::slice::from_ref(&design), "forall a, b. <(_, r)> same(a, b: state)").unwrap();
    assert!(property.formula.bits().iter().any(|bit| (bit.path, bit.lit) == (1, design.programs[1].1)));
    assert!(property.warnings.is_empty());
}

#[test]
fn a_design_without_outputs_does_not_agree_on_them_in_silence() {
    let property = resolve_in(&[word(Encoding::Unsigned)], "forall a, b. G same(a, b: outputs)").unwrap();
    assert!(property.doubts[0].message.contains("`outputs` selects nothing"));
}
