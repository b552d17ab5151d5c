//! CSV as spreadsheets and pandas save it.

use serde_json::json;

use crate::{
    FERRY_VALUE, Folder, HEADER, assert_close, assert_says, check, fixture, refused, results, value,
};

const FLAGS: &str = "--discount 0.9 --start dock --goal café";
const CLEAN: &str = "\
state,action,next_state,probability,cost
dock,go,bay,0.75,1.5
dock,go,dock,0.25,1250.25
bay,go,café,0.93,-2
bay,go,dock,0.07,3000
";

/// The clean table with each line, numbered from the header's 0, rewritten from its fields.
fn rewritten(line: impl Fn(usize, Vec<&str>) -> String) -> String {
    CLEAN.lines().enumerate().map(|(number, text)| line(number, text.split(',').collect()) + "\n").collect()
}

#[test]
fn the_ferry_has_its_closed_form_value() {
    assert_close(value(&fixture("ferry.csv"), "--discount 0.9 --start 0"), FERRY_VALUE);
}

#[test]
fn a_whole_row_that_begins_with_a_bare_hash_is_read_with_a_warning() {
    let folder = Folder::new();
    let (path, flags) = (folder.table("#1,go,#2,1,3 #2,go,#2,1,0"), "--discount 0.5 --start #1");
    assert_close(value(&path, flags), 3.0);
    assert_says(&check(&path, flags)["warnings"], "a comment has a space");
}

#[test]
fn every_way_of_saving_a_table_gives_the_same_bits() {
    let folder = Folder::new();
    let clean = results(&folder.write("clean.csv", CLEAN), FLAGS);
    let semicolons = CLEAN.replace(',', ";").replace('.', ",");
    let titled = |header: &str| CLEAN.replace(HEADER, &format!("{header}\n"));
    for text in [
        semicolons.clone(),
        format!("sep=;\n{semicolons}"),
        semicolons.replace("1250", "1.250").replace("3000", "3.000"),
        semicolons.replace("1250", "1\u{a0}250").replace(';', "\t"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " , "),
        CLEAN.replace("3000", "\"3,000\"").replace("1250.25", "\"$1,250.25\"").replace("-2", "−2"),
        CLEAN.replace("0.75", "3/4").replace("0.25,", " 1/4,").replace("1.5", "1 1/2"),
        CLEAN.replace("0.93", "93%").replace("0.07", "7.0 %").replace("3000", "3.00E+03"),
        titled("state,action,next_state,Probability (%),cost").replace(",0.", ","),
        titled("State,ACTION,Next State,Probability,Cost (J)"),
        titled("# from,a,nextState,prob,cost"),
        titled("state,action,next_state,probability,reward")
            .replace(",1", ",-1")
            .replace(",-2", ",2")
            .replace(",3", ",-3"),
        format!("Dock model, version 2,,,\n\"exported, today\"\n,,,,\n{CLEAN}"),
        format!("# state, action, next_state, probability, cost\n{CLEAN}# the end, at last\n"),
        format!("{CLEAN}# bay,swim,café,1,0\n## dock, bay, café, and, so, on\n#short\n"),
        CLEAN.replace('\n', "\n\n,,,,\n"),
        CLEAN.replace("bay,go,café", &format!("{HEADER}bay,go,cafe\u{301}")),
        rewritten(|_, fields| fields.into_iter().rev().collect::<Vec<_>>().join(",")),
        rewritten(|_, fields| format!("\"{}\"", fields.join("\", \""))),
        rewritten(|_, fields| format!(",{},,", fields.join(","))),
        rewritten(|n, fields| {
            format!("{},{}", if n > 0 { n.to_string() } else { String::new() }, fields.join(","))
        }),
        rewritten(|n, fields| {
            format!("{},{}", fields.join(","), if n > 0 { "\"a, b\nc\"" } else { "remark" })
        }),
    ] {
        assert_eq!(results(&folder.write("saved.csv", &text), FLAGS), clean, "{text}");
    }
    let windows_1252 = folder.write("saved.csv", CLEAN.chars().map(|c| c as u8).collect::<Vec<_>>());
    assert_eq!(results(&windows_1252, FLAGS), clean);
    assert_says(&check(&windows_1252, FLAGS)["warnings"], "Windows-1252");
    let mixed = [&b"# Written in Li\xe8ge\n"[..], CLEAN.as_bytes()].concat();
    assert_eq!(results(&folder.write("saved.csv", mixed), FLAGS), clean);
}

#[test]
fn a_cost_like_1_234_follows_the_tables_other_numbers_or_is_refused() {
    let (folder, flags) = (Folder::new(), "--discount 0.9 --start a --goal b");
    let table = |delimiter: &str, row: &str| folder.write("a.csv", HEADER.replace(',', delimiter) + row);
    assert_close(value(&table(";", "a;go;b;1,0;1,234"), flags), 1.234);
    assert_close(value(&table(";", "a;go;b;1,0;1.234"), flags), 1234.0);
    assert_close(value(&table(";", "a;go;b;1.0;1,234"), flags), 1234.0);
    assert_close(value(&table(";", "a;go;b;1.000;1.234"), flags), 1.234);
    assert_close(value(&table(",", "a,go,b,1,1.234"), flags), 1.234);
    for (delimiter, row) in [(";", "a;go;b;1;1,234"), (";", "a;go;b;1;1.234"), (",", "a,go,b,1,\"1,234\"")] {
        refused(&table(delimiter, row), flags, &["a.csv:2:10", "ambiguous", "1.234", "1234"]);
    }
}

#[test]
fn whole_numbers_that_pandas_wrote_as_floats_are_the_same_states() {
    let folder = Folder::new();
    let summary = check(
        &folder.table("0,0,1.0,1,1 1,0.0,0.0,0.5,1 1,0,2.0e+00,0.5,1"),
        "--discount 0.9 --start 0.0 --goal 2",
    );
    assert_eq!((&summary["states"], &summary["actions"]), (&json!(3), &json!(["0"])));
    assert_eq!(
        check(&folder.table("1.1,go,1.10,1,1 1.10,go,1,1,1"), "--discount 0.9 --start 1.1")["states"],
        3
    );
}

#[test]
fn what_may_be_a_slip_is_read_as_written_with_a_warning() {
    let folder = Folder::new();
    let flags = "--discount 0.9 --start a";
    assert_says(&check(&folder.table("a,go,b,1,1 b,Go,a,1,1"), flags)["warnings"], "differ only in case");
    let wide = folder.write("a.csv", "state,action,probability,next_state,reward,risk\na,go,1,a,1,2");
    let ran = crate::support::run(&crate::command("solve", &wide, flags));
    assert!(ran.stderr.contains("these columns are not read: \"risk\""), "{}", ran.stderr);
}

#[test]
fn the_user_chooses_among_several_columns_of_costs() {
    let (folder, flags) = (Folder::new(), "--discount 0.5 --start a");
    let path =
        folder.write("a.csv", "state,action,next_state,probability,cost,reward,Fuel (l)\na,go,a,1,1,2,3");
    refused(&path, flags, &["a.csv:1:1", "--cost cost or --reward reward"]);
    for (choice, expected) in
        [("--cost", 2.0), ("--reward", -4.0), ("--cost fuel", 6.0), ("--reward fuel", -6.0)]
    {
        assert_close(value(&path, &format!("{flags} {choice}")), expected);
    }
    refused(&path, &format!("{flags} --cost time"), &["--cost", "\"Fuel (l)\""]);
}

#[test]
fn a_bad_table_is_refused_at_the_field_with_the_cause() {
    let folder = Folder::new();
    for (from, to, place, cause) in [
        ("next_state", "nxt", ":1:1", "no column next_state"),
        (",cost", "", ":1:1", "no column cost or reward"),
        ("cost", "cost,Cost", ":1:42", "an earlier column"),
        (HEADER, "", ":1:1", "no header"),
        ("0.75", "0,75", ":2:18", "6 fields"),
        ("0.75", "", ":2:13", "probability is missing"),
        ("0.75", "04-Mar", ":2:13", "into a date"),
        ("1.5", "NaN", ":2:18", "not a finite number"),
        ("1.5", "#DIV/0!", ":2:18", "not a finite number"),
        ("1.5", "1e200", ":2:1", "within"),
        ("\nbay,go,café", "\n\n\n,go,café", ":6:1", "state is missing"),
        ("bay,go,café", "bay,\"go,café", ":4:1", "never closed"),
        (",3000", "", ":5:1", "cost or reward is missing"),
    ] {
        refused(
            &folder.write("a.csv", CLEAN.replacen(from, to, 1)),
            FLAGS,
            &[&format!("a.csv{place}"), cause],
        );
    }
    refused(&folder.write("a.csv", HEADER), FLAGS, &["no rows"]);
    refused(
        &folder.write("a.csv", rewritten(|_, fields| format!("\"{}\"", fields.join(",")))),
        FLAGS,
        &["one quoted cell"],
    );
}

#[test]
fn the_headers_of_mdp_packages_are_known() {
    let folder = Folder::new();
    for header in [
        "idstatefrom,idaction,idstateto,probability,reward",
        "s,a,s',p,r",
        "s,a,s′,\"P(s'|s,a)\",R",
        "s,a,sp,prob,r",
        "s0,a,s1,p,r",
        "s1,a,s2,p,r",
        "start.state,action,end.state,probability,reward",
        "from_state,action,to_state,transition_probability,reward",
    ] {
        let path = folder.write("a.csv", format!("{header}\n0,0,1,1,1\n1,0,1,1,2"));
        assert_close(value(&path, "--discount 0.9 --start 0"), -19.0);
    }
    let radius = folder.write("a.csv", "s,a,s',p,cost,r\n0,0,0,1,1,7");
    assert_close(value(&radius, "--discount 0.9 --start 0"), 10.0);
}

#[test]
fn an_infinitely_bad_action_is_lacking() {
    let (folder, flags) = (Folder::new(), "--discount 0.9 --start 0");
    let rewards =
        folder.write("a.csv", "state,action,next_state,probability,reward\n0,stay,0,1,1\n0,jump,0,1,-inf");
    assert_close(value(&rewards, flags), -10.0);
    // The row of such an action need not sum to 1, and an outcome that cannot happen forbids nothing.
    let costs = folder.table("0,go,1,1,2 0,go,0,0,inf 0,jump,1,0.2,-50 0,jump,0,0.3,Infinity 1,go,1,1,0");
    assert_close(value(&costs, flags), 2.0);
    assert_eq!(check(&costs, flags)["states_lacking_actions"], 1);
    refused(&folder.table("0,go,0,1,-inf"), flags, &["model.csv:2:1", "infinitely good"]);
    refused(
        &folder.table("0,go,1,1,1 1,go,1,1,inf"),
        flags,
        &["model.csv:3:1", "every action of state \"1\""],
    );
}

#[test]
fn nothing_counts_after_a_transition_that_is_done() {
    let (folder, flags) = (Folder::new(), "--discount 0.5 --start a");
    let table = |title: &str, rows: &str| {
        folder.write(
            "a.csv",
            format!("state,action,next_state,probability,cost,{title}\n{}", rows.replace(' ', "\n")),
        )
    };
    let path = table("terminated", "a,go,b,1,1,False b,go,c,1,2,True c,go,a,1,64,False");
    assert_close(value(&path, flags), 2.0);
    assert_eq!(
        (&check(&path, flags)["goals"], &check(&path, flags)["warnings"]),
        (&json!(["c"]), &json!([]))
    );
    // Here b is also entered without an end: V(a) = 1 + V(b) / 4 and V(b) = 8 + V(a) / 2.
    let path = table("done", "a,go,b,0.5,1,1 a,go,b,0.5,1,0 b,go,a,1,8,");
    assert_close(value(&path, flags), 3.0 / 0.875);
    assert_eq!(check(&path, flags)["goals"], json!(["b (done)"]));
    assert_close(value(&table("done", "a,go,a,1,3,TRUE"), flags), 3.0);
    assert_close(value(&table("done", "a,go,b,1,0,0 b,go,b,1,6,1"), flags), 3.0);
    refused(&table("done", "a,go,a,1,3,soon"), flags, &["a.csv:2:12", "true or false"]);
}
