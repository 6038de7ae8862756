//! Every recipe of the cookbook has the verdicts that it states.

use std::path::Path;

use super::*;
use crate::frontend;

#[test]
fn every_recipe_has_its_stated_verdicts() {
    let blocks = include_str!("../../../docs/cookbook.md").split("```hpdl\n").skip(1);
    let recipes: Vec<&str> = blocks.filter_map(|block| block.split("```").next()).collect();
    assert!(recipes.len() > 10);
    for recipe in recipes {
        let file = recipe
            .lines()
            .next()
            .and_then(|line| line.strip_prefix("# "))
            .expect("a design in the first line");
        let design = frontend::load(&Path::new(env!("CARGO_MANIFEST_DIR")).join(file), &Default::default());
        let (designs, spec) = ([Arc::new(design.unwrap())], Spec::parse(recipe, "cookbook.md").unwrap());
        for name in spec.property_names() {
            let property = spec.resolve(name, &designs).unwrap_or_else(|error| panic!("{error}"));
            let outcome =
                check(&property, &Options { strict: true, ..options(Engine::Auto, 2, true) }).unwrap();
            assert_eq!(value(&property, &outcome, name), Some(!property.expect_failure), "{name} on {file}");
            let remarks: Vec<_> = property.remarks().collect();
            assert!(
                remarks.is_empty() && outcome.doubts.is_empty(),
                "{name}: {remarks:?} {:?}",
                outcome.doubts
            );
        }
    }
}
