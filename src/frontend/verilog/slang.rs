//! Has slang elaborate the sources and print its tree, which `elaborated` lowers.
//!
//! Invariant: what slang only warns of, but then leaves out of the tree, counts as an error.

use std::ffi::OsString;

use typed_arena::Arena;

use super::attempt::{Outcome, Sources, pass_on};
use super::elaborated::tree::{Node, Storage, Tree};
use super::elaborated::{self, Setting};
use super::items::Item;
use super::marks::Marks;
use super::staging::{STAGED, Stage};
use super::syntax::{Tokens, spell};
use super::{canary, stubs, text};
use crate::base::error::{Error, Result};
use crate::frontend::complaint;
use crate::frontend::tool::{Ran, Workshop};
use crate::frontend::yosys::source::SourceFacts;

const FLAGS: &str = "-j 1 --ast-compilation-only --compat vcs --allow-toplevel-iface-ports \
    --allow-genblk-reference --max-constexpr-steps 10000000 --max-generate-steps 10000000 --error-limit 10 -Wimplicit-net";

/// The warnings after which the tree lacks a part of the sources.
const LOSSES: [&str; 6] = [
    "duplicate-definition]",
    "range-select-reversed]",
    "redefinition-different-type]",
    "static-skipped]",
    "undefined-param-override]",
    "unknown-sys-name]",
];

/// The module around a top that has interfaces on its ports, or a name that no command can take.
const WRAPPER: &str = "hyperpdl_wrapper";

pub struct Slang<'a, 'b> {
    pub sources: &'b Sources<'a, 'b>,
    pub workshop: &'b Workshop<'b>,
    pub program: &'b OsString,
}

impl<'a> Slang<'a, '_> {
    pub fn read(&self, items: &[Item<'a>]) -> Result<Outcome> {
        let Sources { files, needs, inputs, libraries, folders, options } = *self.sources;
        let (stubs, family) = stubs::declare(items, libraries, files)?;
        let defined: rustc_hash::FxHashSet<&str> = items.iter().map(|item| item.name).collect();
        let is_primitive = |module: &str| family.is_some() && !defined.contains(module);
        let mut marks = Marks::default();
        let marked: Vec<Item> = items.iter().map(|item| marks.add(item, &is_primitive, files)).collect();
        let stage = Stage::verbatim(&marked, files);
        let preamble = family.map_or(String::new(), |family| family.declarations());
        let (dumps, storage) = (Arena::new(), Storage::default());
        let mut wrapper = text::identifier(needs.top, "").err().map(|_| self.wrapper(&[])).transpose()?;
        loop {
            self.workshop.write(
                STAGED,
                &[&stage.text, &stubs, canary::SOURCE, wrapper.as_deref().unwrap_or("")].concat(),
            )?;
            let script = format!("{preamble}{}", self.command(wrapper.is_some())?);
            let log = match self.run(&format!("{script} --dump-ast\n"))? {
                Ok(Ran { succeeded: true, log }) => log,
                Ok(ran) => {
                    // Printing a tree with errors can crash slang before it has named them.
                    let is_named = ran.log.contains(&format!("{STAGED}:"));
                    let again =
                        if is_named { None } else { self.run(&script)?.ok().filter(|ran| !ran.succeeded) };
                    return Ok(Outcome::Failed(complaint::of_log(
                        &stage.restore_log(&again.unwrap_or(ran).log),
                    )));
                }
                Err(outcome) => return Ok(outcome),
            };
            let tree = Tree::read(dumps.alloc(self.workshop.read("printed")?), &storage)?;
            if let Some(field) = canary::missing(&tree) {
                return Ok(Outcome::Failed(format!(
                    "the tree of this version of slang has no `{field}`; use a current Yosys"
                )));
            }
            let said = stage.restore_log(&log);
            let warnings: Vec<&str> = said.lines().filter(|line| line.contains("Warning: ")).collect();
            if let Some(loss) = warnings.iter().find(|line| is_loss(line, &tree)) {
                return Ok(Outcome::Failed(loss.replacen("Warning: ", "", 1)));
            }
            let root = tree
                .root
                .list("members")
                .rfind(|member| member.kind() == "Instance" && member.name() != canary::NAME)
                .unwrap_or_default();
            let mut interfaces: Vec<Node> =
                root.get("body").list("members").filter(|_| wrapper.is_some()).collect();
            let top = interfaces.pop().unwrap_or(root);
            let ports: Vec<Node> =
                top.get("body").list("members").filter(|port| port.kind() == "InterfacePort").collect();
            check_parameters(&inputs.parameters, top, &tree)?;
            if interfaces.len() < ports.len() && wrapper.as_ref() != Some(&self.wrapper(&ports)?) {
                wrapper = Some(self.wrapper(&ports)?);
                continue;
            }
            pass_on("slang", warnings.into_iter().map(|line| line.replacen("Warning: ", "", 1)), files);
            let keep_time = &|| self.workshop.keep_time();
            let setting = Setting { files, marks: &marks, folders, options, keep_time };
            let lowered = elaborated::lower(&tree, top, &interfaces, &setting)?;
            let facts = SourceFacts {
                parser: Some("slang".into()),
                has_promises: lowered.has_promises,
                ..SourceFacts::default()
            };
            return Ok(Outcome::Read(Box::new((lowered.modules, facts))));
        }
    }

    fn command(&self, is_wrapped: bool) -> Result<String> {
        let mut command = format!(
            "read_slang {FLAGS} --top {} --top {}",
            canary::NAME,
            if is_wrapped { WRAPPER } else { self.sources.needs.top }
        );
        for (name, value) in
            text::last_values(&self.sources.inputs.parameters)?.into_iter().filter(|_| !is_wrapped)
        {
            command += &format!(" -G {name}={}", text::one_word(value));
        }
        Ok(format!("{command} {STAGED}"))
    }

    /// In some builds slang is a plugin.
    fn run(&self, script: &str) -> Result<std::result::Result<Ran, Outcome>> {
        for flags in [&[][..], &["-m", "slang"]] {
            let Some(ran) = self.workshop.run(self.program, flags, script)? else {
                return Ok(Err(Outcome::NoProgram));
            };
            let lacks_plugin = !flags.is_empty()
                && ran.log.contains("slang")
                && ["load module", "plugin"].iter().any(|text| ran.log.contains(text));
            if ran.succeeded || !lacks_plugin && !ran.log.contains("No such command: read_slang") {
                return Ok(Ok(ran));
            }
        }
        Ok(Err(Outcome::NoSlang))
    }

    /// slang leaves the interfaces of a top out of its tree, so they get instances beside it.
    fn wrapper(&self, ports: &[Node]) -> Result<String> {
        let Sources { needs, inputs, .. } = *self.sources;
        let tokens =
            needs.items.iter().find(|item| item.name == needs.top).map_or(&[][..], |item| &item.tokens);
        let mut text = format!("module {WRAPPER};\n");
        for port in ports {
            let start = tokens.find(0, port.name()) + 1;
            let end = std::iter::successors(Some(start), |&at| Some(tokens.after_group(at)))
                .find(|&at| tokens.text(at) != "[");
            let dimensions = spell(tokens.get(start..end.unwrap_or(start)).unwrap_or_default());
            text += &format!("\\{} \\{} {dimensions} ();\n", port.text("interfaceDef"), port.name());
        }
        let connections: Vec<String> =
            ports.iter().map(|port| format!(".\\{0} (\\{0} )", port.name())).collect();
        let settings = text::settings(&inputs.parameters)?;
        Ok(format!(
            "{text}\\{} {settings} {WRAPPER}_top({});\nendmodule\n",
            needs.top,
            connections.join(", ")
        ))
    }
}

/// A signal may be declared twice with one type, as older tools allow. Of two other definitions one would be lost.
fn is_loss(warning: &str, tree: &Tree) -> bool {
    let name = warning
        .strip_suffix("' [-Wredefinition]")
        .and_then(|start| start.rsplit_once('\''))
        .map(|parts| parts.1);
    let is_other =
        |symbol: &Node| Some(symbol.name()) == name && !matches!(symbol.kind(), "Net" | "Variable" | "Port");
    LOSSES.iter().any(|loss| warning.ends_with(loss)) || name.is_some() && tree.symbols.values().any(is_other)
}

/// slang passes over a parameter that the top lacks, and would cut a string down to an enumeration's width.
fn check_parameters(given: &[(String, String)], top: Node, tree: &Tree) -> Result<()> {
    let known = || {
        top.get("body")
            .list("members")
            .filter(|member| member.kind() == "Parameter" && !member.has("isLocal"))
    };
    for (name, value) in given {
        let Some(parameter) = known().find(|known| known.name() == name) else {
            return Err(Error::new(format!("the top module has no parameter `{name}`"))
                .suggest(name, known().map(Node::name)));
        };
        let mut meanings = std::iter::successors(Some(tree.linked(parameter, "type")), |alias| {
            alias.has("target").then(|| tree.linked(*alias, "target"))
        });
        if meanings.any(|meaning| meaning.kind() == "EnumType") && text::literal(value).starts_with('"') {
            let error = Error::new(format!(
                "the parameter `{name}` is of an enumerated type, but its value is a string"
            ));
            return Err(error.help(format!("name the package too, as in `{name}=my_pkg::{value}`")));
        }
    }
    Ok(())
}
