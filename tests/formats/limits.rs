//! Input past a limit is refused with its size. Were any of these allocated, the test would not end.

use crate::support::assert_refused;
use crate::{Folder, check, refused};

#[test]
fn a_header_that_claims_a_trillion_states_allocates_nothing() {
    let folder = Folder::new();
    for (name, text) in [
        ("a.drn", "@type: MDP\n@nr_states\n1000000000000\n@model\nstate 0 init\n"),
        ("a.tra", "1000000000000 1 1\n0 0 0 1\n"),
        ("a.mdp", "discount: 0.9 values: cost states: 1000000000000 actions: 1 T: * identity"),
        ("a.mdp", "discount: 0.9 values: cost states: 1 actions: 1000000000000 T: * identity"),
    ] {
        refused(
            &folder.write(name, text),
            "--discount 0.9",
            &[name, "1,000,000,000,000", "past the limit of"],
        );
    }
    let map = folder.write("a.map", "type octile\nheight 1000000\nwidth 1000000\nmap\n..\n");
    refused(&map, "", &["a.map:5:1", "width is 1000000"]);
    folder.write("yard.pgm", "P5\n1000000 1000000\n255\n");
    refused(&folder.copy(&["yard.yaml"]), "", &["yard.pgm", "1,000,000,000,000 pixels"]);
}

#[test]
fn a_header_within_the_limits_is_not_believed_either() {
    let folder = Folder::new();
    refused(&folder.write("a.tra", "9000000 1 1\n0 0 0 1\n"), "", &["claims 9000000 states"]);
    refused(&folder.write("a.tra", "mdp\n0 0 9000000 1\n"), "", &["a.tra:2:5", "state's number"]);
    refused(
        &folder.write("a.drn", "@type: MDP\n@nr_states\n9000000\n@model\nstate 0\n"),
        "",
        &["the file has 1"],
    );
    refused(&folder.write("a.mdp", "values: cost states: 9000000 actions: 9"), "", &["sum to 0"]);
}

#[test]
fn wildcards_that_would_write_too_much_are_refused_with_the_estimate() {
    let folder = Folder::new();
    for (text, estimate) in [
        ("states: 1000000 actions: 2 T: * uniform", "2,000,000,000,000 transitions"),
        ("states: 1000000 actions: 1000 T: * identity", "1,000,000,000 pairs"),
        (
            "states: 1000 actions: 1 observations: 1000000 T: * identity O: * uniform R:*:*:*:0 1",
            "1,000,000,000 terms",
        ),
    ] {
        refused(&folder.write("a.pomdp", format!("values: cost {text}")), "", &[estimate]);
    }
}

#[test]
fn a_file_past_the_size_limit_is_not_read() {
    let folder = Folder::new();
    let path = folder.write("sparse.csv", "");
    std::fs::File::options().write(true).open(&path).unwrap().set_len(2_000_000_001).unwrap();
    refused(&path, "", &["2,000,000,001 bytes", "limit of 2,000,000,000"]);
}

#[test]
fn stride_14_on_the_corridor_is_refused_at_once_with_an_estimate() {
    let corridor = "examples/corridor.toml";
    for args in [
        &["solve", corridor, "--strides", "14"][..],
        &["check", corridor, "--strides", "1,14"],
        &["eval", corridor, "2(14,)"],
    ] {
        assert_refused(args, &["stride 14", "6.1e9 action sequences", "the limit is"]);
    }
}

#[test]
fn entries_that_later_ones_overwrite_are_not_counted() {
    let text = "discount: 0.9 values: cost states: 6000 actions: 3 start: uniform T: * uniform
        T: 0 identity T: 1 identity T: 2 identity T: 2 : * : 7 0 T: 2 : 7 : 8 1";
    assert_eq!(check(&Folder::new().write("a.mdp", text), "--strides 1")["transitions"], 18_000);
}

#[cfg(target_os = "linux")]
mod in_little_memory {
    use crate::{Folder, fixture};

    /// Checks that `check`, with so many megabytes of address space, refuses a file for the given reason.
    fn refused(megabytes: u32, path: &str, reason: &str) {
        let script =
            format!("ulimit -v {megabytes}000 && exec \"$0\" check \"$1\" --discount 0.9 --start \"$2\"");
        let start = if path.ends_with(".yaml") || path.ends_with(".map") { "0,0" } else { "0" };
        let mut shell = std::process::Command::new("sh");
        let output = shell.args(["-c", &script, env!("CARGO_BIN_EXE_psmdp"), path, start]).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && message.contains(reason), "{path}: {message}");
    }

    const MEMORY: &str = "not within this process's memory";

    #[test]
    fn rows_are_counted_and_summed_before_they_are_written_out() {
        let folder = Folder::new();
        for (entries, reason) in [
            ("observations: 20000 T: * uniform O: * uniform R: * : * : * : 0 1", "2,000,000,000,000 terms"),
            ("T: * : * : * 0.5", "sum to 5000"),
            ("T: * uniform T: 0 : 9999 : 3 0.5", "state \"9999\", action \"0\" sum to 1.4999"),
            ("T: * uniform", MEMORY),
        ] {
            refused(
                2000,
                &folder.write("a.pomdp", format!("values: cost states: 10000 actions: 1 {entries}")),
                reason,
            );
        }
        let choices: String = (0..10_000).map(|choice| format!("0 {choice} 0 1 a{choice}\n")).collect();
        let loops: String = (1..9999).map(|state| format!("{state} 0 {state} 1\n")).collect();
        refused(
            2000,
            &folder.write("a.tra", format!("mdp\n{choices}{loops}9999 0 20000 1 a0")),
            "200,010,000 pairs",
        );
        // Every action loops in each state that has none.
        refused(2000, &folder.write("a.tra", format!("mdp\n{choices}1 0 9000 1 a0")), MEMORY);
    }

    #[test]
    fn a_map_takes_no_memory_on_its_headers_word() {
        let folder = Folder::new();
        let yaml = folder.copy(&["yard.yaml"]);
        folder.write("yard.pgm", std::fs::read(fixture("cut-short.png")).unwrap());
        refused(2000, &yaml, "cut short: 68 bytes cannot hold its 15800 by 15800 pixels");
        folder.write("yard.pgm", [&b"P5 2800 2800 255 "[..], &vec![254; 2800 * 2800]].concat());
        refused(2000, &yaml, "7,840,000 free cells, and their 101,920,000 transitions are past the limit");
        refused(500, &folder.write("a.map", (".".repeat(1000) + "\n").repeat(1000)), MEMORY);
    }

    #[test]
    fn a_file_larger_than_memory_is_not_read() {
        let folder = Folder::new();
        let path = folder.write("sparse.csv", "");
        std::fs::File::options().write(true).open(&path).unwrap().set_len(1_000_000_000).unwrap();
        refused(500, &path, MEMORY);
    }
}
