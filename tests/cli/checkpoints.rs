//! `--checkpoint`: resuming, and refusing what cannot be trusted.

use std::fs;
use std::path::PathBuf;

use tempfile::TempDir;

use crate::support::{assert_refused, json, run, without_stats};
use crate::{CORRIDOR, SPLITTER, args};

/// A folder with the checkpoint of a finished search, its file, and the flags that made it.
fn saved() -> (TempDir, PathBuf, String) {
    let folder = tempfile::tempdir().unwrap();
    let flags = format!("--length 3 --json --checkpoint {}", folder.path().display());
    json(&args("solve", CORRIDOR, &flags));
    let file = folder.path().join("search.checkpoint");
    (folder, file, flags)
}

#[test]
fn the_same_command_again_gives_the_result_without_another_stage() {
    let (_folder, _, flags) = saved();
    let again = run(&args("solve", CORRIDOR, &flags));
    assert!(again.stderr.contains("resumed") && !again.stderr.contains("stage done"), "{}", again.stderr);
    let fresh = json(&args("solve", CORRIDOR, "--length 3 --json"));
    assert!(without_stats(serde_json::from_str(&again.stdout).unwrap()) == without_stats(fresh));
}

#[test]
fn the_checkpoint_of_another_problem_or_other_settings_is_named_and_left_alone() {
    let (_folder, file, flags) = saved();
    let before = fs::read(&file).unwrap();
    assert_refused(&args("solve", SPLITTER, &flags), &["search.checkpoint", "another problem"]);
    assert_refused(&args("solve", CORRIDOR, &format!("{flags} --drift 0.04")), &["another problem"]);
    assert_refused(&args("solve", CORRIDOR, &format!("{flags} --keep 9")), &["--keep 512, not 9"]);
    assert!(fs::read(&file).unwrap() == before);
}

#[test]
fn a_damaged_checkpoint_is_named_and_left_alone() {
    let (_folder, file, flags) = saved();
    let whole = fs::read(&file).unwrap();
    let flipped = |at: usize| [&whole[..at], &[whole[at] ^ 1], &whole[at + 1..]].concat();
    let cut = |length: usize| whole[..length].to_vec();
    for damaged in [cut(0), cut(18), cut(whole.len() - 1), flipped(0), flipped(17), flipped(whole.len() / 2)]
    {
        fs::write(&file, &damaged).unwrap();
        assert_refused(&args("solve", CORRIDOR, &flags), &["search.checkpoint", "damaged"]);
        assert!(fs::read(&file).unwrap() == damaged);
    }
}

#[test]
fn a_folder_in_use_is_not_shared() {
    let (folder, _, flags) = saved();
    let lock = fs::File::open(folder.path().join("lock")).unwrap();
    lock.lock().unwrap();
    let ran = run(&args("solve", CORRIDOR, &flags));
    assert!(ran.code == Some(1) && ran.stderr.contains("another psmdp"), "{}", ran.stderr);
}

/// A folder with a stored checkpoint, and the problem whose `[search]` table made it.
fn fixture(name: &str) -> (TempDir, String) {
    let (folder, stored) =
        (tempfile::tempdir().unwrap(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/fixtures"));
    fs::copy(format!("{stored}/{name}.checkpoint"), folder.path().join("search.checkpoint")).unwrap();
    let problem = if name.ends_with("mission") { "tide" } else { "yard" };
    (folder, format!("{stored}/{problem}.toml"))
}

/// The fixtures never change, and the solver's last bits may. So the two fronts need agree only to their gaps.
#[test]
fn stored_checkpoints_of_every_version_resume_to_the_end() {
    for name in ["v1-in-stages", "v1-in-proof", "v2-in-proof", "v2-in-mission"] {
        let (folder, problem) = fixture(name);
        let path = |file: &str| folder.path().join(file).to_str().unwrap().to_owned();
        let (resumed, fresh) = (path("resumed.json"), path("fresh.json"));
        let ran = run(&["solve", &problem, "--json", "--out", &resumed, "--checkpoint", &path("")]);
        assert!(ran.stderr.contains("resumed") && !ran.stderr.contains("stage=1 "), "{name}: {}", ran.stderr);
        let result: serde_json::Value = serde_json::from_str(&ran.stdout).unwrap();
        assert!(result["partial"] == false && result["gap"].as_f64().unwrap() <= 0.002, "{name}");
        json(&["solve", &problem, "--json", "--out", &fresh]);
        for (one, other) in [(&resumed, &fresh), (&fresh, &resumed)] {
            let loss = json(&["compare", one, other, "--json"])["loss_with_tosses"].as_f64().unwrap();
            assert!(loss <= 0.002, "{name}: {loss}");
        }
    }
}

/// A limit on the size of files makes each write fail part-way, as a full disk does.
#[cfg(unix)]
#[test]
fn a_full_disk_loses_neither_the_earlier_checkpoint_nor_the_result() {
    let (folder, problem) = fixture("v1-in-stages");
    let file = folder.path().join("search.checkpoint");
    let before = fs::read(&file).unwrap();
    let limited = ["-c", r#"trap '' XFSZ; ulimit -f 1; exec "$@""#, "sh", env!("CARGO_BIN_EXE_psmdp")];
    let mut command = std::process::Command::new("sh");
    let output =
        command.args(limited).args(["solve", &problem, "--checkpoint"]).arg(folder.path()).output().unwrap();
    let log = String::from_utf8(output.stderr).unwrap();
    assert!(
        output.status.success() && output.stdout.starts_with(b"Front") && log.contains("intact"),
        "{log}"
    );
    assert!(fs::read(&file).unwrap() == before);
    assert!(!folder.path().join("search.checkpoint.new").exists());
}
