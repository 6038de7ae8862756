//! Benchmarks of the kernel, the state table and whole checks. Compare the entries of a group with each other.

use criterion::{BenchmarkId, Criterion, Throughput};
use hyperpdl::{Design, Engine, Options, Spec, Verdict, workloads};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn kernel(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("kernel");
    for lanes in [64, 256, 512] {
        let (mut pass, operations) = workloads::kernel_pass(4000, lanes);
        group.throughput(Throughput::Elements((operations * lanes) as u64));
        group.bench_function(BenchmarkId::new("lanes", lanes), |bencher| bencher.iter(&mut pass));
    }
}

fn table(criterion: &mut Criterion) {
    const STATES: u32 = 1 << 22;
    let mut group = criterion.benchmark_group("table");
    group.sample_size(10).throughput(Throughput::Elements(2 * u64::from(STATES)));
    for threads in [1, 2] {
        group.bench_function(BenchmarkId::new("threads", threads), |bencher| {
            bencher.iter(|| assert_eq!(workloads::fill_table(STATES, threads), STATES as usize));
        });
    }
}

fn checks(criterion: &mut Criterion) {
    const ALL: &[Engine] = &[Engine::Auto, Engine::Ndfs, Engine::Symbolic];
    let cases = [
        ("multiplier.json", "multiplier", "data_is_hidden", Verdict::Holds, ALL),
        ("multiplier.json", "multiplier", "key_is_hidden", Verdict::Violated, ALL),
        ("one_time_pad.aag", "one_time_pad", "secret_pad", Verdict::Holds, &ALL[..2]),
        ("divider_leaky.json", "divider", "constant_time", Verdict::Violated, &ALL[..1]),
        ("aes.json.gz", "aes", "key_stays_inside", Verdict::Holds, &ALL[..1]),
    ];
    for (netlist, spec, property, verdict, engines) in cases {
        let design = Design::load(format!("circuits/{netlist}")).expect("the netlist is in the repository");
        let spec = Spec::load(format!("specs/{spec}.hpdl")).expect("the spec is in the repository");
        let mut group = criterion.benchmark_group(format!("check {netlist} {property}"));
        group.sample_size(10);
        for &engine in engines {
            let mut options = Options::default();
            options.engine = engine;
            let check = || spec.check(property, &design, &options).expect("the property resolves").verdict();
            group.bench_function(format!("{engine:?}"), |bencher| {
                bencher.iter(|| assert_eq!(check(), verdict))
            });
        }
    }
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    kernel(&mut criterion);
    table(&mut criterion);
    checks(&mut criterion);
    criterion.final_summary();
}
