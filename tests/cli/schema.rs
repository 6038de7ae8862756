//! Checks reports against `docs/report.schema.json`. Every test that reads a report does so.
//!
//! This is stricter than JSON Schema: a field that the schema does not describe is an error.

use serde_json::{Value, json};

use crate::support::Folder;

pub fn validate(report: &Value) -> Result<(), String> {
    let schema: Value = serde_json::from_str(include_str!("../../docs/report.schema.json")).unwrap();
    fits(report, &schema, &schema)
}

fn has_type(value: &Value, name: &Value) -> bool {
    match name.as_str() {
        Some("object") => value.is_object(),
        Some("array") => value.is_array(),
        Some("string") => value.is_string(),
        Some("integer") => value.is_u64(),
        Some("number") => value.is_number(),
        Some("boolean") => value.is_boolean(),
        Some("null") => value.is_null(),
        _ => name.as_array().unwrap().iter().any(|name| has_type(value, name)),
    }
}

fn fits(value: &Value, schema: &Value, root: &Value) -> Result<(), String> {
    for (keyword, rule) in schema.as_object().unwrap() {
        let is_met = match keyword.as_str() {
            "$schema" | "$defs" | "title" | "description" => true,
            "$ref" => {
                fits(value, root.pointer(&rule.as_str().unwrap()[1..]).unwrap(), root).map(|()| true)?
            }
            "type" => has_type(value, rule),
            "enum" => rule.as_array().unwrap().contains(value),
            "minimum" => value.as_f64() >= rule.as_f64(),
            "required" => {
                rule.as_array().unwrap().iter().all(|key| value.get(key.as_str().unwrap()).is_some())
            }
            "items" => value
                .as_array()
                .into_iter()
                .flatten()
                .try_for_each(|item| fits(item, rule, root))
                .map(|()| true)?,
            "properties" => {
                for (key, field) in value.as_object().into_iter().flatten() {
                    fits(field, rule.get(key).ok_or(format!("`{key}` is not in the schema"))?, root)?;
                }
                true
            }
            "additionalProperties" => {
                let mut fields = value.as_object().into_iter().flatten();
                fields.try_for_each(|(_, field)| fits(field, rule, root)).map(|()| true)?
            }
            other => panic!("the keyword `{other}` is not checked"),
        };
        if !is_met {
            return Err(format!("{value} fails `{keyword}`: {rule}"));
        }
    }
    Ok(())
}

#[test]
fn the_schema_takes_a_full_report_and_refuses_damaged_ones() {
    let report = Folder::new().run("check m.json m.hpdl --json --shard 1/1 --witness w").exits(1).report();
    for (place, damage) in [
        ("/results/1/verdict", json!("broken")),
        ("/results/1/explanation/chain/0/first_cycle", json!(-1)),
        ("/results/1/witness/signals/0/values/0/0", json!(1)),
        ("/shard", json!({})),
    ] {
        let mut damaged = report.clone();
        *damaged.pointer_mut(place).unwrap() = damage;
        assert!(validate(&damaged).is_err(), "{place}");
    }
}
