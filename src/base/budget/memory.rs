//! How much memory the process occupies, and how much it may. Known on Linux only; elsewhere
//! there is no limit.

use std::fs::read_to_string;
use std::hint::black_box;
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// The rest is left to the system, and to what an engine allocates between two polls.
const USABLE_SHARE: f64 = 0.8;

const SPARE_ADDRESSES: u64 = 40 << 20;

/// The number that follows `key` at the start of a line.
fn field(file: &str, key: &str) -> Option<u64> {
    let text = read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(key)?.split_whitespace().next()?.parse().ok())
}

/// Bytes that the process occupies now.
pub fn resident() -> u64 {
    field("/proc/self/status", "VmRSS:").map_or(0, |kilobytes| kilobytes << 10)
}

/// The last limit that was reached, unless [`settle`] has run since.
static REACHED: AtomicU64 = AtomicU64::new(0);

pub fn note_reached(limit: u64) {
    REACHED.store(limit, Relaxed);
}

/// After a limit was reached, gives the allocator the occasion to return what has been freed. It does that only a second
/// later, and only when it frees more.
pub fn settle() {
    let (limit, started) = (REACHED.swap(0, Relaxed), Instant::now());
    while limit > 0 && resident() > limit / 2 && started.elapsed() < Duration::from_millis(1500) {
        std::thread::sleep(Duration::from_millis(50));
        // A thread hands back all its pages as it ends.
        _ = std::thread::Builder::new()
            .spawn(|| drop(black_box(Vec::<u8>::with_capacity(8 << 20))))
            .map(JoinHandle::join);
    }
}

/// What `ulimit -v` allows.
pub fn address_limit() -> Option<u64> {
    static LIMIT: OnceLock<Option<u64>> = OnceLock::new();
    *LIMIT.get_or_init(|| field("/proc/self/limits", "Max address space"))
}

/// Fails with the limit on addresses, unless that leaves `more` and enough for a solver to double an array.
/// An allocation that fails would abort the process.
pub fn spare_addresses(more: u64) -> Result<(), u64> {
    let Some(limit) = address_limit() else { return Ok(()) };
    let mapped = field("/proc/self/status", "VmSize:").map_or(0, |kilobytes| kilobytes << 10);
    if mapped + more + resident() / 2 + SPARE_ADDRESSES > limit { Err(limit) } else { Ok(()) }
}

/// Most of what the machine and every enclosing cgroup allow.
pub fn default_limit() -> u64 {
    static LIMIT: OnceLock<u64> = OnceLock::new();
    *LIMIT.get_or_init(|| {
        let machine = field("/proc/meminfo", "MemAvailable:").map(|kilobytes| (kilobytes << 10) + resident());
        let membership = read_to_string("/proc/self/cgroup").unwrap_or_default();
        let least = cgroup_limit(Path::new("/sys/fs/cgroup"), &membership).into_iter().chain(machine).min();
        least.map_or(u64::MAX, |bytes| (bytes as f64 * USABLE_SHARE) as u64)
    })
}

/// The tightest limit on the cgroups in `membership` and their ancestors, in version 1 or 2.
fn cgroup_limit(root: &Path, membership: &str) -> Option<u64> {
    let groups = membership.lines().filter_map(|line| line.splitn(3, ':').nth(2));
    groups
        .flat_map(|group| Path::new(group.trim_start_matches('/')).ancestors())
        .flat_map(|group| {
            [
                root.join(group).join("memory.max"),
                root.join("memory").join(group).join("memory.limit_in_bytes"),
            ]
        })
        .filter_map(|file| read_to_string(file).ok()?.trim().parse().ok())
        .min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_enclosing_cgroup_decides() {
        let root = tempfile::tempdir().unwrap();
        std::fs::create_dir_all(root.path().join("job/step")).unwrap();
        std::fs::write(root.path().join("job/step/memory.max"), "max\n").unwrap();
        std::fs::write(root.path().join("job/memory.max"), "4096\n").unwrap();
        assert_eq!(cgroup_limit(root.path(), "0::/job/step\n"), Some(4096));
        assert_eq!(cgroup_limit(root.path(), "0::/other\n"), None);
    }
}
