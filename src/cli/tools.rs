//! The commands that decide nothing: `explain`, `export`, `merge` and `completions`.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::sync::Arc;

use clap::CommandFactory;

use super::args::{Command, Explain, Export, Merge};
use super::inputs::{file_name, load_designs, split};
use super::{console, files};
use crate::base::error::{Error, Result};
use crate::base::input;
use crate::check;
use crate::check::Monitor;
use crate::report::text::printable_lines;
use crate::report::{Status, merge};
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

pub fn export(Export { problem, output, loading }: Export, monitor: &Arc<Monitor>) -> Result<Status> {
    if output.is_none() && std::io::stdout().is_terminal() {
        return Err(
            Error::new("AIGER is binary, and would garble the terminal").help("name a file with `--output`")
        );
    }
    let (designs, path) = split(&problem.files, "spec")?;
    let inputs = problem.files.iter().chain(loading.files());
    files::check_writable(output.as_deref().as_slice(), inputs)?;
    let spec = Spec::load(path)?;
    let names = problem.selection.names(&spec, path)?;
    let [name] = names[..] else {
        let error = Error::new(format!("an AIGER file takes one property, and {} are selected", names.len()));
        return Err(error.help(format!("choose one, as in `--property {}`", names[0])));
    };
    let property =
        spec.resolve(name, &load_designs(designs, &loading.options(monitor, None), &mut Vec::new())?)?;
    property.remarks().for_each(|warning| console::warn(&format!("{name}: {warning}")));
    let bytes = check::export(&property)?;
    output.map_or_else(|| console::out(&bytes), |path| files::write(&path, &bytes)).map(|()| Status::Pass)
}

pub fn merge(Merge { files, reports }: Merge) -> Result<Status> {
    reports.check_writable(&files)?;
    let read = |path: &PathBuf| {
        let document =
            merge::parse(&input::read_text(path)?).map_err(|error| error.in_file(path.display()))?;
        Ok((file_name(path), document))
    };
    let document = merge::merge(files.iter().map(read).collect::<Result<_>>()?)?;
    document.warnings.iter().for_each(|warning| console::warn(warning));
    reports.publish(&document, 0)
}

pub fn completions(shell: clap_complete::Shell) -> Result<Status> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "hyperpdl", &mut script);
    console::out(script).map(|()| Status::Pass)
}
