//! The digits of the table.

use crate::support::{stdout, write};

/// The figures in each row of the table that a command prints for a model with this penalty.
fn rows(command: &[&str], penalty: &str) -> Vec<[f64; 2]> {
    let folder = tempfile::tempdir().unwrap();
    let model = format!(
        "state,action,next_state,probability,cost\n\
         a,step,b,0.8,1\na,step,a,0.2,1\na,dock,a,1,{penalty}\nb,step,b,1,1\nb,dock,done,1,1\n"
    );
    let path = write(folder.path(), "model.csv", model);
    let flags = ["--start", "a", "--goal", "done", "--discount", "0.95"];
    let table = stdout(&[&[command[0], &path], &command[1..], &flags].concat());
    let figures = |line: &str| {
        let mut numbers =
            line.strip_prefix([' ', '*'])?.split_whitespace().filter_map(|word| word.parse().ok());
        Some([numbers.next()?, numbers.next()?])
    };
    table.lines().take_while(|line| !line.starts_with("From ")).filter_map(figures).collect()
}

/// Step until `b`, then dock.
const LEAST_COST: f64 = (1.0 + 0.95 * 0.8) / (1.0 - 0.95 * 0.2);

#[test]
fn a_huge_penalty_does_not_round_the_fronts_rows_together() {
    let rows = rows(&["solve"], "1e6");
    assert!(rows.len() > 3 && rows.is_sorted_by(|a, b| a[0] < b[0] && a[1] > b[1]), "{rows:?}");
    assert!((rows[0][0] - LEAST_COST).abs() < 1e-3, "{rows:?}");
}

#[test]
fn nor_those_of_an_evaluation() {
    let rows = rows(&["eval", "1", "1112", "--alphas", "0"], "1e12");
    assert!((rows[0][0] - LEAST_COST).abs() < 1e-3, "{rows:?}");
    assert!(rows.iter().skip(1).all(|row| row[0] > rows[0][0]), "{rows:?}");
}

#[test]
fn a_gap_that_dwarfs_the_span_says_how_to_get_a_useful_one() {
    let table = |flags| stdout(&crate::args("solve", "examples/strait.toml", flags));
    assert!(table("--length 3").contains("--scale span --gap 0.05"));
    assert!(!table("--length 3 --scale span").contains("This gap says little"));
}
