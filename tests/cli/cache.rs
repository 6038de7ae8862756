//! `--cache` saves work, and changes no verdict whatever is in it.

use crate::support::Folder;

fn vault() -> Folder {
    let folder = Folder::new();
    for name in ["circuits/vault.json", "circuits/vault_leaky.json", "specs/vault.hpdl"] {
        folder.copy(name, name.rsplit('/').next().unwrap());
    }
    folder
}

#[test]
fn a_witness_is_replayed_and_a_proof_starts_from_its_lemmas() {
    let folder = Folder::new();
    let run = || folder.run("check m.json m.hpdl --cache c --engine ic3 --no-reduce --json").exits(1);
    let (cold, warm) = (run(), run());
    assert_eq!(
        (cold.each("engine"), warm.each("engine")),
        (vec!["ic3".into(); 2], vec!["ic3".into(), "cache".to_owned()])
    );
    assert_eq!(warm.report()["results"][0]["statistics"][0]["work"], 2, "two frames close the proof");
    assert!(warm.report()["results"][1]["explanation"]["cycle"].is_u64());
}

#[test]
fn a_stale_or_damaged_cache_changes_no_verdict() {
    let folder = vault();
    let verdicts = |design: &str, flags: &str| {
        folder.run(&format!("check {design}.json vault.hpdl --json {flags}")).each("verdict")
    };
    let expected = ["vault", "vault_leaky"].map(|design| (design, verdicts(design, "")));
    assert_ne!(expected[0].1, expected[1].1);
    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..6 {
        let (design, right) = &expected[round / 2 % 2];
        assert_eq!(verdicts(design, "--cache c"), *right, "round {round}");
        for name in folder.list("c").into_iter().map(|name| format!("c/{name}")) {
            let text = folder.read(&name);
            let (head, rest) = text.split_at(text.find("\"witness\"").unwrap());
            let garble =
                |c: char| if c.is_ascii_digit() && random.u8(..8) == 0 { random.char('1'..='9') } else { c };
            match round {
                0 | 2 => {
                    folder.write(&name, head.chars().chain(rest.chars().map(garble)).collect::<String>())
                }
                4 => folder.write(&name, &text[..text.len() / 2]),
                _ => {}
            }
        }
    }
}

#[test]
fn jobs_can_share_a_cache_and_one_that_cannot_be_written_is_a_warning() {
    let folder = vault();
    folder
        .shell("for job in 1 2 3; do hyperpdl check vault.json vault.hpdl --cache c > $job.txt & done; wait")
        .exits(0);
    assert!(
        ["1.txt", "2.txt", "3.txt"]
            .iter()
            .all(|log| folder.read(log).ends_with(" passed\n") && !folder.read(log).contains("failed"))
    );
    folder.run("check vault.json vault.hpdl --cache m.json/c").exits(0).warns("the cache is not updated");
}
