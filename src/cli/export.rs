//! The `export` command: a problem for another model checker.

use std::io::IsTerminal;
use std::sync::Arc;

use super::args::Export;
use super::inputs::{load_designs, split};
use super::{console, files};
use crate::base::error::{Error, Result};
use crate::check;
use crate::check::Form;
use crate::check::Monitor;
use crate::report::Status;
use crate::spec::Spec;

pub fn export(Export { problem, output, safety, loading }: Export, monitor: &Arc<Monitor>) -> Result<Status> {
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
    let (bytes, form) = check::export(&property, safety)?;
    match form {
        Form::BadState => {}
        Form::Sufficient => {
            console::warn("a proof of this file decides the property, but a counterexample may be no run")
        }
        Form::Justice => console::warn(
            "this file has a justice property, which ABC ignores; `--safety` writes a bad state",
        ),
    }
    output.map_or_else(|| console::out(&bytes), |path| files::write(&path, &bytes)).map(|()| Status::Pass)
}
