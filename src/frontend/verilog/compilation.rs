//! Names the files and settings with which a simulator compiles the design that was read, and makes its copies of them.
//!
//! Invariant: a copy keeps every line in its place, and its macros and conditions are left to the simulator.

use std::ops::Range;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::file_list::Inputs;
use super::files::Files;
use super::items::{self, Item, Sort};
use super::lexer::{self, Gap, Kind};
use super::needs::Needs;
use super::stubs;
use super::syntax::Tokens;
use crate::base::error::Result;
use crate::circuit::Compilation;
use crate::frontend::cells::{Family, Libraries};
use crate::frontend::tool::{self, Workshop};

/// The macros that are defined before the first source, unless the user leaves them out.
pub const PREDEFINED: [&str; 2] = ["SYNTHESIS", "YOSYS"];

pub fn of(inputs: &Inputs, needs: &Needs, files: &Files) -> Compilation {
    let file_of = |item: &Item| item.tokens[0].place.file;
    let items = || needs.items.iter().filter(|item| !item.tokens.is_empty());
    let packages = items().filter(|item| item.sort == Sort::Package);
    let packages: FxHashMap<&str, u32> = packages.map(|item| (item.name, file_of(item))).collect();
    let mut imports: FxHashMap<u32, Vec<u32>> = FxHashMap::default();
    for item in items() {
        let scopes = item.tokens.windows(2).filter(|pair| pair[1].text == "::");
        imports
            .entry(file_of(item))
            .or_default()
            .extend(scopes.filter_map(|pair| packages.get(pair[0].text)));
    }
    // The listed order stays, since macros depend on it, except that a package comes before its first use.
    let listed: Vec<u32> = inputs.sources.iter().map(|source| files.number(source)).collect();
    let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
    for file in listed.iter().copied().chain(items().map(file_of)) {
        add_after_imports(file, &imports, &mut seen, &mut order);
    }
    let paths = |wanted: &dyn Fn(&u32) -> bool| -> Vec<PathBuf> {
        order.iter().filter(|file| wanted(file)).map(|&file| files.path(file)).collect()
    };
    // Files are numbered as they are met, so the number of a new name is their count.
    let others = (0..files.number(Path::new("the end of the files"))).filter(|file| !seen.contains(file));
    Compilation {
        sources: paths(&|_| true),
        unused: paths(&|file| !imports.contains_key(file)),
        unlisted: paths(&|file| !listed.contains(file)),
        others: others.map(|file| files.path(file)).filter(|path| path.is_file()).collect(),
        has_folders: !inputs.trees.is_empty(),
        includes: inputs.includes.clone(),
        defines: inputs.defines.clone(),
        undefines: inputs.undefines.clone(),
    }
}

fn add_after_imports(
    file: u32,
    imports: &FxHashMap<u32, Vec<u32>>,
    seen: &mut FxHashSet<u32>,
    order: &mut Vec<u32>,
) {
    if seen.insert(file) {
        imports
            .get(&file)
            .into_iter()
            .flatten()
            .for_each(|&other| add_after_imports(other, imports, seen, order));
        order.push(file);
    }
}

/// A file as a simulator gets it.
#[derive(Default)]
pub struct ForSimulator {
    /// Without what `translate_off` hides, and with tasks that print in place of those that end a run.
    pub text: String,
    /// Only its macros, its conditions, and the headers outside its modules.
    pub directives: String,
    pub defines_macros: bool,
    /// Whether it has a module, a package or the like.
    pub has_definitions: bool,
    /// Whether it has a package, a `bind` or a `defparam`, which may matter although nothing instantiates it.
    pub acts_elsewhere: bool,
    /// The names after `include.
    pub headers: Vec<String>,
}

/// A text that is not Verilog stays as it is.
pub fn for_simulator(original: String) -> ForSimulator {
    let Ok(tokens) = lexer::tokens(&original, 0) else {
        return ForSimulator { text: original, ..ForSimulator::default() };
    };
    let (mut edits, mut all_but_directives, mut end) = (Vec::new(), Vec::new(), 0);
    let (mut is_hidden, mut is_in_definition, mut directive_end, mut header_end) = (false, false, 0, 0);
    let mut file = ForSimulator::default();
    for (at, token) in tokens.iter().enumerate() {
        let (is_in_directive, is_in_include) = (at < directive_end, at < header_end);
        match (token.kind, token.text) {
            (Kind::Pragma, pragma) => {
                is_hidden = pragma == "translate_off" || is_hidden && pragma != "translate_on";
                continue;
            }
            _ if is_in_directive => {}
            (_, "`define") => {
                file.defines_macros = true;
                directive_end =
                    at + 1 + tokens[at + 1..].iter().take_while(|next| next.gap != Gap::Line).count();
            }
            (_, "`ifdef" | "`ifndef" | "`elsif") => directive_end = at + 2,
            (_, "`else" | "`endif") => directive_end = at + 1,
            (_, "`undef") if !is_hidden => directive_end = at + 2,
            (_, "`include") if !is_hidden => {
                file.headers.push(tokens.text(at + 1).trim_matches('"').to_owned());
                header_end = if is_in_definition { 0 } else { at + 2 };
            }
            (_, "endmodule" | "endpackage" | "endinterface" | "endprogram") => is_in_definition = false,
            _ => is_in_definition |= items::defined_at(&tokens, at).is_some(),
        }
        file.has_definitions |= is_in_definition;
        file.acts_elsewhere |= matches!(token.text, "package" | "bind" | "defparam");
        let start = token.text.as_ptr().addr() - original.as_ptr().addr();
        let (gap, span) = (end..start, start..start + token.text.len());
        end = span.end;
        match token.text {
            _ if is_hidden && at >= directive_end => edits.push((gap.start..end, " ")),
            // Icarus 11 refuses an empty item in a generate block.
            ";" if at >= 3 && [tokens.text(at - 3), tokens.text(at - 2)] == ["begin", ":"] => {
                edits.push((span, " "))
            }
            "$finish" | "$stop" => edits.push((span, "$write")),
            // These may also stand outside a process, where `$write` may not.
            "$fatal" | "$error" => edits.push((span, "$info")),
            _ => {}
        }
        // Comments go too, since Verilator reads some.
        if at >= directive_end.max(header_end) {
            all_but_directives.push((gap.start..end, " "));
        } else if !is_in_directive && !is_in_include {
            all_but_directives.push((gap, " "));
        }
    }
    all_but_directives.push((end..original.len(), " "));
    ForSimulator {
        text: edited(&original, &edits),
        directives: edited(&original, &all_but_directives),
        ..file
    }
}

/// The simulation models that Yosys has for the FPGA whose cells the `sources` use, if they use any.
pub fn fpga_models<'a>(
    sources: impl Iterator<Item = &'a str>,
    workshop: &Workshop,
) -> Result<Option<String>> {
    let items: Vec<Item> =
        sources.flat_map(|text| lexer::tokens(text, 0)).flat_map(|all| items::split(&all)).collect();
    let (_, family) = stubs::declare(&items, &Libraries::default(), &Files::default())?;
    let declarations = family.map(Family::declarations).unwrap_or_default();
    let Some(file) = declarations.split_whitespace().find(|word| word.starts_with("+/")) else {
        return Ok(None);
    };
    // The files of a Yosys in WebAssembly can be had only from itself.
    let script =
        format!("tee -q -o models.log read_verilog -ppdump -defer -DNO_ICE40_DEFAULT_ASSIGNMENTS {file}\n");
    for program in tool::programs() {
        if workshop.run(&program, &[], &script)?.is_some_and(|ran| ran.succeeded) {
            let log = workshop.read("models.log")?;
            let lines = log.lines().skip_while(|line| !line.starts_with("-- Verilog code")).skip(1);
            let lines = lines
                .take_while(|line| !line.starts_with("-- END"))
                .filter(|line| !line.starts_with("`file_"));
            return Ok(Some(lines.flat_map(|line| [line, "\n"]).collect()));
        }
    }
    Ok(None)
}

fn edited(original: &str, edits: &[(Range<usize>, &str)]) -> String {
    let (mut text, mut done) = (String::with_capacity(original.len()), 0);
    for (span, replacement) in edits {
        text.extend([&original[done..span.start], replacement]);
        text.extend(original[span.clone()].matches('\n'));
        done = span.end;
    }
    text + &original[done..] + "\n"
}

#[cfg(test)]
mod tests {
    use super::for_simulator;

    #[test]
    fn a_copy_lacks_what_synthesis_does_not_see_and_keeps_its_lines() {
        let file = for_simulator(
            "`include \"a.vh\"\nmodule m;\n`include \"b.vh\"\n// synopsys translate_off\n`define A 1\nwire w;\n\
             // synopsys translate_on\ninitial $finish;\nendmodule"
                .into(),
        );
        let lines = |text: &str| text.lines().map(str::trim).map(String::from).collect::<Vec<_>>();
        assert_eq!(
            lines(&file.text)[4..8],
            ["`define A 1", "", "// synopsys translate_on", "initial $write;"]
        );
        let directives: Vec<String> =
            lines(&file.directives).into_iter().filter(|line| line.contains('`')).collect();
        assert_eq!(directives, ["`include \"a.vh\"", "`define A 1"]);
        assert_eq!(file.headers, ["a.vh", "b.vh"]);
    }
}
