//! The entry points of the fuzz targets in `tests/fuzz`. They exist only under `cargo fuzz`.
//!
//! A reader may refuse anything, but it must not panic or hang, and what it accepts must be a sound design.

use std::sync::{Arc, LazyLock};

use crate::base::error::Result;
use crate::base::input;
use crate::circuit::{Cut, Design};
use crate::frontend::{self, LoadOptions, aiger, explicit};
use crate::spec::Spec;

/// What specifications are resolved against.
static MODEL: LazyLock<Arc<Design>> = LazyLock::new(|| {
    let text = "MODULE main IVAR k: 0..3; i: boolean; VAR p: boolean; n: 0..7; m: array 0..1 of -1..1; \
                s: {idle, busy}; DEFINE q := p & i;";
    Arc::new(crate::smv::read(text, "model").expect("the model is valid"))
});

/// AIGER. What follows the last form feed is its map file.
pub fn aiger(bytes: &[u8]) {
    let Some(split) = bytes.iter().rposition(|&byte| byte == b'\x0c') else {
        return check(aiger::read_with_map(bytes, "fuzz", None));
    };
    let map = String::from_utf8_lossy(&bytes[split + 1..]);
    check(aiger::read_with_map(&bytes[..split], "fuzz", Some((&map, "map"))));
}

/// `.kts`, and AutoHyper's explicit systems.
pub fn kts(bytes: &[u8]) {
    with_text(bytes, |text| {
        check(explicit::kts::read(text, "fuzz"));
        check(explicit::autohyper::read(text, "fuzz"));
    });
}

/// NuSMV.
pub fn smv(bytes: &[u8]) {
    with_text(bytes, |text| check(crate::smv::read(text, "fuzz")));
}

/// Yosys JSON. The input's length picks the options.
pub fn yosys(bytes: &[u8]) {
    let (multiclock, open_black_boxes) = (bytes.len() & 1 == 1, bytes.len() & 2 == 2);
    let options = LoadOptions { multiclock, open_black_boxes, ..LoadOptions::default() };
    with_text(bytes, |text| check(frontend::yosys::read(text, "fuzz", &options)));
}

/// Verilog and file lists, up to where Yosys takes over. Form feeds part the input into the files of a folder.
pub fn verilog(bytes: &[u8]) {
    const NAMES: [&str; 4] = ["top.sv", "all.f", "defs.vh", "sub.v"];
    // A path could lead out of the folder.
    if bytes.windows(2).any(|pair| pair[0] == b'/' && (pair[1].is_ascii_alphabetic() || pair[1] == b'.')) {
        return;
    }
    with_text(bytes, |text| {
        let folder = tempfile::tempdir().expect("a folder is made");
        let mut designs = vec![folder.path().to_owned()];
        for (name, part) in NAMES.into_iter().zip(text.split('\x0c')) {
            let path = folder.path().join(name);
            std::fs::write(&path, part).expect("a file is written");
            designs.push(path);
        }
        // The folder, the source and the list.
        designs.iter().take(3).for_each(|design| _ = shown(frontend::verilog::fuzzing::gather(design)));
    });
}

/// `.hpdl`, `.mch` and `.hq`: parsed, explained, and resolved with and without a design.
pub fn spec(bytes: &[u8]) {
    with_text(bytes, |text| {
        let Some(spec) = shown(Spec::parse(text, "fuzz")) else { return };
        for name in spec.property_names() {
            shown(spec.explain(name));
            shown(spec.resolve(name, std::slice::from_ref(&MODEL)));
            shown(spec.resolve_free(&[name]));
        }
    });
}

/// Decodes the bytes, and runs `work` on as large a stack as the product gives its readers.
fn with_text(bytes: &[u8], work: impl FnOnce(&str) + Send) {
    static POOL: LazyLock<rayon::ThreadPool> = LazyLock::new(|| {
        rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(64 << 20).build().expect("a thread starts")
    });
    if let Some(text) = shown(input::decode(bytes.to_vec())) {
        POOL.install(|| work(&text));
    }
}

fn shown<T>(result: Result<T>) -> Option<T> {
    result.inspect_err(|error| assert!(!error.to_string().is_empty())).ok()
}

fn check(result: Result<Design>) {
    let Some(design) = shown(result) else { return };
    assert_sound(&design);
    let written = aiger::read_with_map(&aiger::write(&design, &[], &[]), "written", None);
    if let Some(written) = shown(written) {
        assert_sound(&written);
    }
    let last = design.signals.iter().filter(|signal| !signal.bits.is_empty()).last();
    if let (Some(source), Some(signal)) = (&design.source, last)
        && let Some(cut) = shown(source.cut(&[Cut {
            signal: signal.name.clone(),
            bit: 0,
            purpose: crate::circuit::Purpose::Secret,
        }]))
    {
        assert_sound(&cut);
    }
}

/// The invariants of [`Design`].
fn assert_sound(design: &Design) {
    let aig = &design.aig;
    let latches = design.latches.iter().map(|latch| latch.lit);
    let mut declared: Vec<usize> =
        design.inputs.iter().copied().chain(latches).map(|lit| lit.var()).collect();
    declared.sort_unstable();
    assert!(declared.into_iter().eq((1..aig.vars()).filter(|&var| aig.operands(var).is_none())));
    let in_initial = aig.cone([design.initial]);
    assert!(design.inputs.iter().all(|input| !in_initial[input.var()]));
    assert!(design.latches.iter().all(|latch| latch.next.var() < aig.vars()));
    for signal in design.signals.iter() {
        assert!(signal.bits.iter().all(|bit| bit.var() < aig.vars()));
        assert!(signal.storage.is_empty() || signal.storage.len() == signal.bits.len());
        assert!(signal.storage.iter().flatten().all(|&latch| latch < design.latches.len()));
        signal.bits.len().checked_sub(1).into_iter().for_each(|top| _ = signal.index(top));
    }
}
