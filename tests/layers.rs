//! Each folder of `src` imports only from those before it, in the order that `docs/algorithm.md` shows.

use std::fs;
use std::path::{Path, PathBuf};

/// Imports that the order would allow, and that would tie together what must be free to change apart.
const ALSO_FORBIDDEN: [(&str, &str); 5] = [
    ("spec", "frontend"),
    ("report", "check"),
    ("witness", "engines"),
    ("witness", "system"),
    ("witness", "automata"),
];

fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The folders that the code outside the tests imports from.
fn imports(path: &Path) -> Vec<String> {
    if path.file_stem().is_some_and(|name| name == "tests" || name == "testing") {
        return Vec::new();
    }
    if path.is_dir() {
        return fs::read_dir(path).unwrap().flat_map(|entry| imports(&entry.unwrap().path())).collect();
    }
    let text = fs::read_to_string(path).unwrap();
    let code =
        text.split("mod tests {").next().unwrap().lines().filter(|line| !line.trim().starts_with("//"));
    let folder = |rest: &str| {
        assert!(!rest.starts_with('{'), "{}: import from one folder at a time", path.display());
        rest.split(|c: char| !c.is_ascii_lowercase()).next().unwrap().to_owned()
    };
    code.flat_map(|line| line.split("crate::").skip(1).map(folder)).filter(|name| !name.is_empty()).collect()
}

#[test]
fn imports_follow_the_documented_order() {
    let manual = fs::read_to_string(project("docs/algorithm.md")).unwrap();
    let rows = manual.lines().filter_map(|line| line.strip_prefix("| `")?.split_once("/` |"));
    let order: Vec<&str> = rows.map(|(folder, _)| folder).collect();
    for entry in
        fs::read_dir(project("src")).unwrap().map(Result::unwrap).filter(|entry| entry.path().is_dir())
    {
        let folder = entry.file_name().into_string().unwrap();
        let place =
            order.iter().position(|&known| known == folder).unwrap_or_else(|| panic!("{folder} has no row"));
        for other in imports(&entry.path()) {
            let is_allowed =
                order[..=place].contains(&&*other) && !ALSO_FORBIDDEN.contains(&(&folder, &other));
            assert!(is_allowed, "{folder} imports {other}");
        }
    }
}

#[test]
fn the_certificate_checker_shares_no_code_with_the_engines() {
    let used = imports(&project("src/certificate"));
    assert!(used.iter().all(|folder| ["base", "circuit", "frontend"].contains(&&**folder)), "{used:?}");
}
