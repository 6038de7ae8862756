//! The `explain` command: what a property means, and what it costs.

use std::sync::Arc;

use super::args::Explain;
use super::inputs::load_designs;
use super::{console, files};
use crate::base::error::Result;
use crate::check;
use crate::check::Monitor;
use crate::report::Status;
use crate::report::text::printable_lines;
use crate::spec::Spec;

pub fn explain(
    Explain { files: mut designs, selection, dot, json, loading }: Explain,
    monitor: &Arc<Monitor>,
) -> Result<Status> {
    files::check_writable(dot.as_deref().as_slice(), designs.iter().chain(loading.files()))?;
    let path = designs.pop().unwrap_or_default();
    let spec = Spec::load(&path)?;
    let names = selection.names(&spec, &path)?;
    let designs = load_designs(&designs, &loading.options(monitor, None), &mut Vec::new())?;
    let (mut explanations, mut drawing) = (Vec::new(), String::new());
    for name in names {
        explanations.push(spec.explain(name)?);
        let property = match (&designs[..], &dot) {
            ([], None) => continue,
            ([], Some(_)) => spec.resolve_free(&[name])?.remove(0),
            _ => spec.resolve(name, &designs)?,
        };
        property.remarks().for_each(|warning| console::warn(&format!("{name}: {warning}")));
        drawing.extend(dot.as_ref().map(|_| check::draw(&property)));
    }
    dot.iter().try_for_each(|path| files::write(path, &drawing))?;
    if json {
        console::out_json(&serde_json::json!({ "properties": explanations }))?;
    } else {
        let texts: Vec<String> =
            explanations.iter().map(|one| printable_lines(&one.to_string()) + "\n").collect();
        console::out(texts.join("\n"))?;
    }
    Ok(Status::Pass)
}
