//! The commands and their flags. The doc comments here are the help texts.

use std::path::PathBuf;
use std::time::Duration;

use clap::{ArgAction, Args, Parser, ValueHint::DirPath, value_parser};

use super::clause_flags::ClauseFlags;
use super::flag_values;

const EXIT_STATUS: &str = "Exit status: 2 for bad input or usage; else 1 if a property fails; else 3 if one is \
                           unknown; else 0.";

/// Tells whether a secret can reach an output of a hardware design, and shows how.
#[derive(Parser)]
#[command(name = "hyperpdl", version, defer = true, after_help = EXIT_STATUS)]
pub enum Command {
    /// Check the properties of a spec on a design
    Check(Check),
    /// Check that secrets cannot reach some signals, without a spec file
    Noflow(NoFlow),
    /// Decide for each secret which signals it reaches
    Flows(Flows),
    /// Find a maximal set of conditions, such as instruction classes, under which a policy holds
    Safe(Safe),
    /// List a design's signals, clocks, resets and uninitialised state
    Info(Info),
    /// Run the sources in a simulator beside the circuit; exit with 1 if they differ
    Crosscheck(Crosscheck),
    /// Apply a stored witness to a design; exit with 1 if it still breaks its property
    Replay(Replay),
    /// Check the certificate of a proof; exit with 1 if it is invalid
    Certify(Certify),
    /// Join the JSON reports of all shards of a job
    Merge(Merge),
    /// Show the normal form and criticality of properties, and what they cost
    Explain(Explain),
    /// Decide whether any set of traces satisfies a property
    Sat(Sat),
    /// Decide whether one property implies another
    Implies(Implies),
    /// Write an alternation-free problem as AIGER 1.9, for another model checker
    Export(Export),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
#[command(override_usage = "hyperpdl check [OPTIONS] <DESIGN>... <SPEC>")]
pub struct Check {
    #[command(flatten)]
    pub problem: Problem,
    /// Check only the K-th of N parts of the properties; `merge` joins the reports
    #[arg(long, value_name = "K/N", value_parser = flag_values::shard)]
    pub shard: Option<(usize, usize)>,
    /// Check each observed signal of a `noflow` as a property of its own
    #[arg(long)]
    pub split: bool,
    /// Choose the shards by the times in this earlier JSON report
    #[arg(long, value_name = "REPORT", requires = "shard")]
    pub balance: Option<PathBuf>,
    #[command(flatten)]
    pub checking: Checking,
}

#[derive(Args)]
pub struct Problem {
    /// The design (Verilog, a file list, a folder, Yosys JSON, AIGER, NuSMV or .kts), or one for each
    /// quantifier, and then the spec (.hpdl, .mch or .hq)
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub selection: Selection,
}

#[derive(Args)]
pub struct Selection {
    /// Take only this property, or those that match `*` and `?` [repeatable]
    #[arg(long = "property", short, value_name = "NAME")]
    pub properties: Vec<String>,
}

#[derive(Args)]
pub struct Checking {
    #[command(flatten)]
    pub search: Search,
    #[command(flatten)]
    pub reports: Reports,
    /// For each failure write a VCD, a Verilog testbench and a file for `replay` into this folder
    #[arg(long, value_name = "DIR", value_hint = DirPath, help_heading = "Reports")]
    pub witness: Option<PathBuf>,
    /// For each proof write a model and a witness circuit into this folder, for `certify` or Certifaiger
    #[arg(long, value_name = "DIR", value_hint = DirPath, help_heading = "Reports")]
    pub certificate: Option<PathBuf>,
    /// Write the files that were read, as a rule for Make or Ninja
    #[arg(long, value_name = "FILE", help_heading = "Reports")]
    pub depfile: Option<PathBuf>,
    /// The target of that rule [default: the file itself]
    #[arg(long, value_name = "FILE", requires = "depfile", help_heading = "Reports")]
    pub depfile_target: Option<PathBuf>,
    #[command(flatten)]
    pub loading: Loading,
}

#[derive(Args)]
pub struct Policy {
    /// Inputs, registers, memories or wires that are secret, as in `key,core.rf*` [repeatable]
    #[arg(long = "secret", required = true, value_name = "SIGNALS")]
    pub secrets: Vec<String>,
    /// They are secret only in cycles in which this holds, as in `we & addr == 1`
    #[arg(long, value_name = "CONDITION")]
    pub when: Option<String>,
    /// Signals that must not depend on the secrets, as in `done` or `outputs except q` [repeatable]
    #[arg(long = "observe", required = true, value_name = "SIGNALS")]
    pub observed: Vec<String>,
    /// Observe them only in cycles in which this holds, as in `valid`
    #[arg(long = "while", value_name = "CONDITION")]
    pub condition: Option<String>,
    /// Consider only runs in which this holds in every cycle, as in `!debug` [repeatable]
    #[arg(long = "assume", value_name = "CONDITION")]
    pub invariants: Vec<String>,
    #[command(flatten)]
    pub clauses: ClauseFlags,
    /// Accept a warning, as in `erased_secret:key=it is loaded later` [repeatable]
    #[arg(long = "waive", value_name = "CODE[:SUBJECT]=REASON", value_parser = flag_values::parameter)]
    pub waivers: Vec<(String, String)>,
}

#[derive(Args)]
#[command(mut_arg("observed", |arg| arg.required(false).default_value("outputs")))]
pub struct Flows {
    /// The design, and any further Verilog sources of it
    #[arg(required = true, value_name = "DESIGN")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub policy: Policy,
    /// Write a spec that guards the result
    #[arg(long, value_name = "FILE")]
    pub write_spec: Option<PathBuf>,
    #[command(flatten)]
    pub checking: Checking,
}

#[derive(Args)]
#[command(override_usage = "hyperpdl safe [OPTIONS] <DESIGN>... <SPEC> --policy <NAME> --among <NAMES>")]
pub struct Safe {
    /// The design, and then the spec that defines the policy and the candidates
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// A definition with one `formula` parameter, which gets the disjunction of the chosen candidates
    #[arg(long, value_name = "NAME")]
    pub policy: String,
    /// The candidates, as names of definitions with commas between them; earlier ones are preferred [repeatable]
    #[arg(long, required = true, value_name = "NAMES", value_delimiter = ',')]
    pub among: Vec<String>,
    #[command(flatten)]
    pub checking: Checking,
}

#[derive(Args)]
pub struct NoFlow {
    /// The design, and any further Verilog sources of it
    #[arg(required = true, value_name = "DESIGN")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub policy: Policy,
    /// Pass if there is a flow, and fail if there is none
    #[arg(long)]
    pub expect_failure: bool,
    /// What the reports call the property
    #[arg(long, default_value = "noflow")]
    pub name: String,
    /// Print the property as a spec file instead of checking it
    #[arg(long, conflicts_with_all = ["json", "junit", "html", "sarif", "witness", "certificate", "depfile"])]
    pub print_spec: bool,
    #[command(flatten)]
    pub checking: Checking,
}

#[derive(Args)]
pub struct Info {
    /// The design
    pub design: PathBuf,
    /// List only the signals that match, wires included; `*` and `?` are wildcards
    #[arg(value_name = "PATTERN")]
    pub patterns: Vec<String>,
    /// Print one JSON document
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub loading: Loading,
}

#[derive(Args)]
pub struct Crosscheck {
    /// The design, and any further Verilog sources of it
    #[arg(required = true, value_name = "DESIGN")]
    pub files: Vec<PathBuf>,
    /// Each simulator that takes the sources, or one alone
    #[arg(long, default_value = "all", value_parser = ["all", "icarus", "verilator"])]
    pub simulator: String,
    /// The seed of the inputs
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// The cycles to run, or the ticks with --multiclock
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = value_parser!(u32).range(1..=1_000_000))]
    pub cycles: u32,
    /// An input that resets the design, as in `rst` or `!rst_n` [default: those that evidently do] [repeatable]
    #[arg(long = "reset", value_name = "PORT")]
    pub resets: Vec<String>,
    /// The length of the first reset
    #[arg(long, value_name = "N", default_value_t = 4)]
    pub reset_cycles: u32,
    /// A Verilog file for the simulator alone, such as the models of a library's cells [repeatable]
    #[arg(long = "model", value_name = "FILE")]
    pub models: Vec<PathBuf>,
    /// C++ compilers that run at once for Verilator [default: one for each core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Give up after this time
    #[arg(long, value_name = "SECONDS", value_parser = flag_values::seconds)]
    pub timeout: Option<Duration>,
    /// Print one JSON document
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub loading: Loading,
}

#[derive(Args)]
#[command(override_usage = "hyperpdl replay [OPTIONS] <DESIGN>... <WITNESS>")]
pub struct Replay {
    /// The design, or one for each quantifier, and then a NAME.witness.json that `--witness` wrote
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Print one JSON document
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub search: Search,
    #[command(flatten)]
    pub loading: Loading,
}

#[derive(Args)]
pub struct Certify {
    /// The model, or a folder that `--certificate` wrote
    pub model: PathBuf,
    /// The witness circuit
    pub witness: Option<PathBuf>,
    /// Give a pair up as unknown after this time
    #[arg(long, value_name = "SECONDS", value_parser = flag_values::seconds)]
    pub timeout: Option<Duration>,
}

#[derive(Args)]
pub struct Merge {
    /// What `check --shard K/N --json` printed, for each K
    #[arg(required = true, value_name = "REPORT")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub reports: Reports,
}

#[derive(Args)]
#[command(override_usage = "hyperpdl explain [OPTIONS] [DESIGN]... <SPEC>")]
pub struct Explain {
    /// The spec, after the designs to resolve it against, if any
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub selection: Selection,
    /// Draw the automata into this file, for Graphviz
    #[arg(long, value_name = "FILE")]
    pub dot: Option<PathBuf>,
    /// Print one JSON document
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub loading: Loading,
}

#[derive(Args)]
pub struct Sat {
    /// The properties
    pub spec: PathBuf,
    #[command(flatten)]
    pub selection: Selection,
    #[command(flatten)]
    pub search: Search,
    #[command(flatten)]
    pub reports: Reports,
}

#[derive(Args)]
pub struct Implies {
    /// The properties
    pub spec: PathBuf,
    /// The name of the property that is assumed; or, if SPEC is one formula of EAHyper's, a file with the conclusion
    pub premise: String,
    /// The name of the property that should follow
    pub conclusion: Option<String>,
    #[command(flatten)]
    pub search: Search,
    #[command(flatten)]
    pub reports: Reports,
}

#[derive(Args)]
#[command(override_usage = "hyperpdl export [OPTIONS] <DESIGN>... <SPEC>")]
pub struct Export {
    #[command(flatten)]
    pub problem: Problem,
    /// Write to this file instead of standard output
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Write a bad state also where assumptions make that only sufficient for a proof
    #[arg(long)]
    pub safety: bool,
    #[command(flatten)]
    pub loading: Loading,
}

#[derive(Args)]
#[command(next_help_heading = "Search")]
pub struct Search {
    /// All engines that apply, all but the explicit search, or one alone
    #[arg(long, default_value = "auto", value_parser = flag_values::engines())]
    pub engine: String,
    /// Threads that compute at once [default: one for each core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Give a property up as unknown after this time
    #[arg(long, value_name = "SECONDS", value_parser = flag_values::seconds)]
    pub timeout: Option<Duration>,
    /// Give a property up as unknown at this size, as in 512M or 4G [default: most of what is available]
    #[arg(long, value_name = "SIZE", value_parser = flag_values::bytes)]
    pub memory_limit: Option<u64>,
    /// Skip the circuit reductions
    #[arg(long)]
    pub no_reduce: bool,
    /// Fail a property that holds, if a warning that the spec does not waive weakens the proof
    #[arg(long)]
    pub strict: bool,
    /// Fail a proof that has not passed the checker of certificates, and give that check all the time
    #[arg(long)]
    pub require_checked: bool,
    /// Log what the engines do; twice for more
    #[arg(long, short, action = ArgAction::Count)]
    pub verbose: u8,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Reports")]
pub struct Reports {
    /// Print one JSON document instead of text
    #[arg(long)]
    pub json: bool,
    /// Write a JUnit XML report
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// Write a self-contained HTML report with waveforms
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// Write a SARIF 2.1.0 report, with each leak's path as a code flow
    #[arg(long, value_name = "FILE")]
    pub sarif: Option<PathBuf>,
    /// Time between progress lines where there is no terminal; 0 shows no progress anywhere
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = flag_values::seconds)]
    pub progress: Duration,
}

#[derive(Args)]
#[command(next_help_heading = "Reading the design")]
pub struct Loading {
    /// The top module
    #[arg(long, value_name = "MODULE")]
    pub top: Option<String>,
    /// Treat clocks as ordinary signals, and a step as one tick of global time
    #[arg(long)]
    pub multiclock: bool,
    /// A further Verilog source, file list or folder of the design [repeatable]
    #[arg(long = "source", value_name = "FILE")]
    pub sources: Vec<PathBuf>,
    /// A folder that Verilog's `include searches [repeatable]
    #[arg(long = "include", short = 'I', value_name = "DIR", value_hint = DirPath)]
    pub includes: Vec<PathBuf>,
    /// A Verilog macro [repeatable]
    #[arg(long = "define", short = 'D', value_name = "NAME[=TEXT]", value_parser = flag_values::define)]
    pub defines: Vec<(String, String)>,
    /// Leave out a macro that would be predefined, such as SYNTHESIS [repeatable]
    #[arg(long = "undefine", short = 'U', value_name = "NAME")]
    pub undefines: Vec<String>,
    /// A parameter of the top module [repeatable]
    #[arg(long = "param", short = 'P', alias = "parameter", value_name = "NAME=VALUE", value_parser = flag_values::parameter)]
    pub parameters: Vec<(String, String)>,
    /// The names that Yosys's `write_aiger -map` wrote
    #[arg(long, value_name = "FILE")]
    pub map: Option<PathBuf>,
    /// Let any input of a black box reach any of its outputs, instead of refusing it
    #[arg(long)]
    pub open_black_boxes: bool,
    /// Treat this module as an opened black box, although it has contents [repeatable]
    #[arg(long = "black-box", value_name = "MODULE")]
    pub black_boxes: Vec<String>,
    /// A Liberty file with the cells of a mapped netlist [repeatable]
    #[arg(long, value_name = "FILE")]
    pub liberty: Vec<PathBuf>,
    /// Keep circuits, proofs and witnesses in this folder, and try them first the next time
    #[arg(long, value_name = "DIR", value_hint = DirPath)]
    pub cache: Option<PathBuf>,
}
