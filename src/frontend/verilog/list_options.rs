//! The options of Verilator, Icarus Verilog, VCS, Xcelium and Questa that can stand in a file list.
//!
//! Invariant: an option that can change the design is never [`Meaning::Harmless`].

use self::Form::{Alone, Pluses, Prefix, Word, WordIf};
use self::Meaning::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    List,
    /// A list whose paths start from its own folder.
    RelativeList,
    LibraryFile,
    LibraryFolder,
    LibraryEnding,
    Include,
    Define,
    Undefine,
    Parameter,
    Top,
    /// Macros do not pass from one source to the next.
    SeparateUnits,
    /// It is about the simulation, its reports or its build, or picks one of the values that the circuit allows.
    Harmless,
    /// With what it would do.
    Refused(&'static str),
}

/// Where an option's value stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// It has none, or one after `=` or `+`.
    Alone,
    /// In the next word, or after `=`.
    Word,
    /// Simulators disagree on whether the next word is its value. It is if it looks like this.
    WordIf(Looks),
    /// In the rest of the word.
    Prefix,
    /// In the rest of the word, with `+` between several.
    Pluses,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Looks {
    Number,
    Identifier,
    /// Like neither an option nor a source.
    Other,
}

/// Verilator takes one dash or two, so the names have one. Of the prefixes, the first that fits counts.
const OPTIONS: &[(Meaning, Form, &str)] = &[
    (List, Word, "-f -file"),
    (List, WordIf(Looks::Other), "-c"),
    (RelativeList, Word, "-F"),
    (LibraryFile, Word, "-v"),
    (LibraryFolder, Word, "-y"),
    (LibraryFolder, Pluses, "+libdir+"),
    (LibraryEnding, Word, "-Y -libext"),
    (LibraryEnding, Pluses, "+libext+"),
    (Include, Word, "-I -incdir"),
    (Include, Pluses, "+incdir+"),
    (Define, Word, "-D -define"),
    (Define, Pluses, "+define+"),
    (Undefine, Word, "-U"),
    (Parameter, Word, "-G -defparam"),
    (Top, Word, "-top -top-module"),
    (Top, WordIf(Looks::Identifier), "-s"),
    (Top, Pluses, "+nctop+ +xmtop+"),
    (SeparateUnits, Alone, "-sfcu -scu"),
    (Refused("changes the case of names or the scope of macros"), Alone, "-u -upcase"),
    (Refused("changes the case of file names"), Alone, "+toupper-filename +tolower-filename +libdir-nocase"),
    (Refused("changes the width of integers"), Alone, "+integer-width"),
    (Refused("changes where modules are looked for"), Alone, "+liborder -liborder -libmap -liblist -binding"),
    (Refused("passes the sources through a program"), Alone, "-pipe-filter"),
    (
        Refused("sets parameters throughout the hierarchy"),
        Alone,
        "-parameters -gfile -gv -gpg -generic -floatparameters +floatparameters",
    ),
    (
        Refused("changes which code is compiled"),
        Alone,
        "-ignore_pragma -ignorepragma -pragma -lexpragma -skip_translate_body -bbcell \
         -bbinst -bblist -xlrm",
    ),
    // Verilator, then Icarus Verilog, VCS, Xcelium and Questa.
    (
        Harmless,
        Word,
        "-build-dep-bin -build-jobs -CFLAGS -clk -no-clk -comp-limit-blocks -comp-limit-members \
         -comp-limit-parens -comp-limit-syms -compiler -compiler-include -converge-limit -coverage-expr-max \
         -coverage-max-width -debugi -default-language -diagnostics-sarif-output -dumpi-dfg -dumpi-graph \
         -dumpi-tree -dumpi-tree-json -error-limit -expand-limit -FI -func-recursion-depth -future0 -future1 \
         -gate-stmts -get-supported -getenv -hierarchical-threads -if-depth -inline-mult -instr-count-dpi \
         -json-only-meta-output -json-only-output -l2-name -language -LDFLAGS -lib-create -localize-max-size \
         -main-top-name -make -MAKEFLAGS -max-num-width -Mdir -mod-prefix -o -output-groups -output-split \
         -output-split-cfuncs -output-split-ctrace -pins-bv -prefix -preproc-token-limit -protect-key \
         -protect-lib -public-depth -reloop-limit -replication-limit -threads -threads-dpi -threads-max-mtasks \
         -timescale -timescale-override -trace-depth -trace-max-array -trace-max-width -trace-threads \
         -unroll-count -unroll-limit -unroll-stmts -unused-regexp -verilate-jobs -waiver-output -x-assign \
         -x-initial -xml-output \
         -B -d -L -m -M -N -p -t -T -W \
         -cm -cm_assert_hier -cm_cond -cm_dir -cm_fsmcfg -cm_fsmopt -cm_hier -cm_libs -cm_line -cm_log -cm_name \
         -cm_tgl -cpp -e -ignore -ld -load -ntb_opts -sdf -syslib -sv_lib -sv_liblist -sv_root -cuname \
         -access -afile -cdslib -covdut -covfile -covtest -covworkdir -errormax \
         -hdlvar -input -l -loadpli1 -loadvpi -log -logfile -makelib \
         -name -nclibdirname -nclibdirpath -ncerror -ncfatal -nowarn -reflib -seed -sdf_cmd_file -snapshot \
         -svseed -uvmhome -vtimescale -xmerror -xmfatal -xmlibdirname -xmlibdirpath -xmwarn -xfile \
         -ccflags -dpiheader -do -error -fatal -ldflags -Lf -modelsimini -msglimit -note -pli -sv_seed \
         -suppress -warning -wlf -work -writetoplevels",
    ),
    (
        Harmless,
        Alone,
        "-assert-case -autoflush -bbox-sys -bbox-unsup -binary -build -cdc -coverage-expr -coverage-line \
         -coverage-toggle -coverage-underscore -coverage-user -debug -debug-check -decoration -dpi-hdr-only -E \
         -emit-accessors -exe -flatten -gdb -gdbbt -hierarchical -json-only -lint-only -main -MMD -MP \
         -pins-inout-enables -pins-sc-biguint -pins-sc-uint -pins-uint8 -pins64 -pp-comments -private -prof-c \
         -prof-cfuncs -prof-exec -prof-pgo -protect-ids -public -public-flat-rw -public-ignore -public-params \
         -quiet -quiet-exit -quiet-stats -relative-includes -report-unoptflat -rr -runtime-debug -savable -sc \
         -skip-identical -stats -stats-vars -stop-fail -structs-packed -sv -timing -trace -trace-coverage \
         -trace-fst -trace-params -trace-saif -trace-structs -trace-underscore -trace-vcd -V -valgrind -vpi \
         -x-initial-edge -xml-only \
         -i -S +timescale +vhdl-work +width-cap \
         -debug_acc -debug_access -debug_all -debug_pp -debug_region -diag -full64 -kdb -lca -licqueue -line \
         -Mupdate -nc -notice -override_timescale -partcomp -q -R -simprofile -sverilog -ucli \
         -unit_timescale -v2005 -v2k_generate -xprop +acc +cli +error +libverbose +librescan +lint +maxdelays \
         +memcbk +mindelays +neg_tchk +nospecify +notimingcheck +notimingchecks +rad +typdelays +v2k +vc +vcs \
         +vpi +warn \
         -64 -64bit -clean -compile -disable_sem2009 -elaborate -endlib -gui -libverbose \
         -librescan -linedebug -messages -nocopyright -nolog -nospecify -notimingchecks -status -sysv -update \
         -uvm -v1995 -v2001 -v93 +access +nc64bit +sv +xm64bit \
         -32 -incr -lint -mfcu -nologo -novopt -pedanticerrors -permissive -source -sv05compat -sv09compat \
         -sv12compat -sv17compat -svinputport -vlog01compat -vlog95compat -vopt +cover +fcover",
    ),
    (Harmless, WordIf(Looks::Number), "-j"),
    (Harmless, WordIf(Looks::Other), "-assert -cc -coverage -decorations -P"),
    (Parameter, Prefix, "-pvalue+ +parameter+ +defparam+ -G -P"),
    (Include, Prefix, "-I"),
    (Define, Prefix, "-D"),
    (Undefine, Prefix, "-U"),
    (LibraryFolder, Prefix, "-y"),
    (LibraryEnding, Prefix, "-Y"),
    (
        Harmless,
        Prefix,
        "-no- -W -O -fno- -dump- -g1995 -g200 -g2012 -gno- -gspecify -gstrict- -gsupported- -gassertions -gxtypes \
         -grelative-include -gio-range-error -gverilog-ams -gstd-include -ginterconnect -gshared-loop-index \
         -Tmin -Ttyp -Tmax -tnull -tvvp +1364- +1800- +systemverilogext+ +verilog1995ext+ +verilog2001ext+ \
         +delay_mode_ +verilator+ +ntb_ +UVM_ +uvm_ +pulse_ +transport_ +initreg +initmem",
    ),
];

/// Parts of a name that suggest that an option which is not in the table changes the design.
const SUSPECT: [&str; 10] =
    ["def", "macro", "param", "generic", "inc", "lib", "top", "conf", "bind", "force"];

/// An option of the table, with what is joined to its name.
pub struct Known<'a> {
    pub meaning: Meaning,
    pub form: Form,
    pub joined: Option<&'a str>,
}

pub fn find(word: &str) -> Option<Known<'_>> {
    let word = word.strip_prefix('-').filter(|rest| rest.starts_with('-')).unwrap_or(word);
    let all = || {
        OPTIONS.iter().flat_map(|&(meaning, form, names)| {
            names.split_whitespace().map(move |name| (meaning, form, name))
        })
    };
    let whole = |(meaning, form, name): (Meaning, Form, &str)| {
        let (start, rest) = word.split_at_checked(name.len())?;
        // Xcelium also takes its options in capitals. A short one would be taken for a macro, as in `-DEBUG`.
        let is_in_capitals = || form == Word && name.len() > 5 && start == name.to_uppercase();
        (form != Prefix && (start == name || is_in_capitals())).then_some(())?;
        let joined = match form {
            Pluses => Some(rest),
            _ if rest.is_empty() => None,
            Alone => Some(rest.strip_prefix(['=', '+'])?),
            _ => Some(rest.strip_prefix('=')?),
        };
        Some(Known { meaning, form, joined })
    };
    let by_prefix = |(meaning, form, name): (Meaning, Form, &str)| {
        Some(Known { meaning, form, joined: Some(word.strip_prefix(name).filter(|_| form == Prefix)?) })
    };
    let numbered = ["-debugi-", "-dumpi-"].iter().any(|start| word.starts_with(start));
    let for_questa = word.starts_with("-g") && word.contains('=');
    all().find_map(whole).or_else(|| match (numbered, for_questa) {
        (true, _) => Some(Known { meaning: Harmless, form: Word, joined: None }),
        (_, true) => Some(Known {
            meaning: Refused("sets parameters throughout the hierarchy"),
            form: Alone,
            joined: None,
        }),
        _ => all().find_map(by_prefix),
    })
}

pub fn is_suspect(word: &str) -> bool {
    let name = word.trim_start_matches(['-', '+']).split(['=', '+']).next().unwrap_or("").to_lowercase();
    let parts = || name.split(['-', '_']).map(|part| part.trim_start_matches("nc").trim_start_matches("xm"));
    name.contains("undef") || parts().any(|part| SUSPECT.iter().any(|stem| part.starts_with(stem)))
}
