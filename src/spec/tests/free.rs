use super::*;

fn free(text: &str) -> Result<Vec<Property>> {
    let spec = Spec::parse(text, "f")?;
    spec.resolve_free(&spec.property_names())
}

#[test]
fn widths_are_inferred_across_properties() {
    let text = "property one: forall a. p@a & x[5]@a & y@a == z@a & u@a == 3'd1 & v@a > 3 & w@a == x[2:1]@a
                property two: forall a, b. same(a, b: q) & z[3:0]@a == 0 & p@a < 2";
    let properties = free(text).unwrap();
    let design = &properties[0].paths[0].design;
    assert!(Arc::ptr_eq(design, &properties[1].paths[1].design));
    let widths = ["p", "q", "x", "y", "z", "u", "v", "w"].map(|name| bits(design, name).len());
    assert_eq!(widths, [1, 1, 6, 4, 4, 3, 3, 2]);
    assert_eq!((design.inputs.len(), design.latches.len(), design.constraints.len()), (24, 0, 0));
    assert!(
        matches!(&properties[0].warnings[..], [warning] if warning.contains("`v` is taken to have a width of 3"))
    );
}

#[test]
fn each_step_takes_exactly_one_program() {
    for count in 1..=5 {
        let names: Vec<String> = (0..count).map(|program| format!("s{program}")).collect();
        let properties =
            free(&format!("programs {} property t: exists a. <(s0)> true", names.join(", "))).unwrap();
        let design = &properties[0].paths[0].design;
        let mut taken = std::collections::BTreeSet::new();
        for code in 0..1 << design.inputs.len() {
            let values = design.cycle(&[], &(0..8).map(|bit| code >> bit & 1 == 1).collect::<Vec<_>>());
            let now: Vec<_> = design.programs.iter().filter(|(_, lit)| lit.value(&values)).collect();
            assert_eq!(now.len(), 1);
            taken.insert(&now[0].0);
        }
        assert_eq!(taken.len(), count);
    }
}

#[test]
fn what_needs_a_design_says_so() {
    for (formula, cause) in [
        ("noflow(k -> o)", "`noflow` needs a design"),
        ("forall a, b. same(a, b: inputs)", "`inputs` needs a design"),
        ("forall a, b. same(a, b: p except state)", "`state` needs a design"),
        ("forall a, b. same(a, b: k*)", "`k*` needs a design"),
        ("forall a. <(l)> true", "no program `l`"),
        ("forall a. x[4000000000]@a", "limit"),
        ("forall a. x[-1]@a", "`[n:0]`"),
    ] {
        assert!(
            free(&format!("property t: {formula}")).err().unwrap().message().contains(cause),
            "{formula}"
        );
    }
}
