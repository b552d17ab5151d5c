//! What can be checked of a report without a browser; `browser.py` does the rest.

use serde_json::Value;

use crate::doorway::{PROBLEM, RESULT};
use crate::support::{assert_refused, json, stdout};
use crate::{Scratch, costs, csv_rows, list, number, read, read_json};

fn report(scratch: &Scratch, name: &str, flags: &[&str]) -> String {
    stdout(&[&["report", PROBLEM, RESULT, "--out", &scratch.path(name)], flags].concat());
    read(&scratch.path(name))
}

pub(crate) fn data_of(page: &str) -> Value {
    let (_, rest) = page.split_once("type=\"application/json\">").unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

fn points(line: &Value) -> Vec<[f64; 2]> {
    list(line).iter().map(|point| [number(&point[0]), number(&point[1])]).collect()
}

/// Whether a point is matched or beaten, but for rounding, somewhere along a line.
fn is_above(line: &[[f64; 2]], point: [f64; 2]) -> bool {
    let samples = line.windows(2).flat_map(|ends| {
        (0..=2000).map(|step| {
            [0, 1].map(|axis| ends[0][axis] + (ends[1][axis] - ends[0][axis]) * f64::from(step) / 2e3)
        })
    });
    samples.into_iter().any(|at| at[0] <= point[0] + 5e-3 && at[1] <= point[1] + 5e-4)
}

#[test]
fn no_policy_of_a_listed_schedule_lies_below_the_band_and_none_at_all_below_the_bound() {
    let scratch = Scratch::new();
    // With the ends alone, the policies between them are ones that the report never saw.
    let ends = scratch.save("ends.json", &["solve", PROBLEM, "--json", "--alphas", "0", "--length", "1"]);
    stdout(&["report", PROBLEM, &ends, "--out", &scratch.path("report.html")]);
    let data = data_of(&read(&scratch.path("report.html")));
    let (front, band, proved) = (points(&data["front"]), points(&data["band"]), points(&data["proved"]));
    let unseen = json(&["eval", PROBLEM, "1", "2", "3", "--alphas", "40", "--json"]);
    let unseen: Vec<[f64; 2]> =
        list(&unseen["schedules"]).iter().flat_map(|s| list(&s["policies"])).map(costs).collect();
    assert!(unseen.iter().any(|&point| front.iter().all(|at| at[0] > point[0] || at[1] > point[1])));
    assert!(unseen.iter().all(|&point| is_above(&band, point)));
    assert!(!is_above(&band, [front[0][0], front[front.len() - 1][1]]), "the band is too wide to mean much");
    assert!(list(&read_json(RESULT)["front"]).iter().all(|point| is_above(&proved, costs(point))));
}

#[test]
fn every_point_can_be_selected_unless_fewer_routes_are_asked_for() {
    let (scratch, result) = (Scratch::new(), read_json(RESULT));
    let front: Vec<[f64; 2]> = list(&result["front"]).iter().map(costs).collect();
    let selectable = |flags| {
        let data = data_of(&report(&scratch, "report.html", flags));
        points(&list(&data["choices"]).iter().map(|choice| choice["at"].clone()).collect())
    };
    assert_eq!(selectable(&[]), front);
    assert_eq!(selectable(&["--routes", "2"]), [front[0], front[front.len() - 1]]);
}

#[test]
fn the_csv_holds_the_front_to_the_last_bit() {
    let (rows, result) = (csv_rows(&report(&Scratch::new(), "front.csv", &[])), read_json(RESULT));
    assert_eq!(rows[0], ["schedule", "execution", "checkins", "weight_execution", "weight_checkins"]);
    assert_eq!(rows.len() - 1, list(&result["front"]).len());
    for (row, point) in rows[1..].iter().zip(list(&result["front"])) {
        let numbers: Vec<f64> = row[1..].iter().map(|cell| cell.parse().unwrap()).collect();
        assert_eq!(point["schedule"], row[0]);
        assert_eq!(numbers, [costs(point), [0, 1].map(|index| number(&point["weight"][index]))].concat());
    }
}

#[test]
fn the_svg_is_plain_and_has_a_dot_for_each_point_and_one_for_the_legend() {
    let svg = report(&Scratch::new(), "front.SVG", &[]);
    assert!(svg.starts_with("<svg xmlns=") && !svg.contains("<script") && !svg.contains("NaN"));
    assert_eq!(svg.matches("<circle").count(), list(&read_json(RESULT)["front"]).len() + 1);
}

#[test]
fn other_results_are_drawn_in_the_page_and_the_figure_but_not_listed_in_a_csv() {
    let scratch = Scratch::new();
    let windy = scratch.save("windy.json", &["solve", PROBLEM, "--drift", "0.2", "--length", "2", "--json"]);
    let overlay = data_of(&report(&scratch, "both.html", &[&windy]))["overlays"][0].take();
    assert_eq!(overlay["name"], "windy");
    assert_eq!(list(&overlay["front"]).len(), list(&read_json(&windy)["front"]).len());
    let svg = report(&scratch, "both.svg", &[&windy]);
    assert!(svg.contains(">windy<") && svg.contains(">result-1<"));
    assert_refused(&["report", PROBLEM, RESULT, &windy, "--out", &scratch.path("both.csv")], &["one result"]);
}

#[cfg(unix)]
#[test]
fn names_with_markup_stay_text_in_the_page_and_the_figure() {
    let (scratch, name) = (Scratch::new(), "</script><b>/* data */");
    let problem = scratch.model("discount = 0.9", "", &format!("a,go,{name},1,1\n{name},go,a,1,2\n"));
    let problem = scratch.write("<b>&.toml", read(&problem));
    for file in ["report.html", "front.svg"] {
        stdout(&["solve", &problem, "--report", &scratch.path(file)]);
        assert!(!read(&scratch.path(file)).contains("<b>"));
    }
    assert_eq!(data_of(&read(&scratch.path("report.html")))["columns"][1], name);
    assert!(read(&scratch.path("front.svg")).contains("&lt;b&gt;&amp;"));
}

#[test]
fn a_report_that_would_mislead_or_destroy_is_refused() {
    let scratch = Scratch::new();
    let (out, result) = (scratch.path("front.svg"), scratch.write("result.json", read(RESULT)));
    assert_refused(&["report", "examples/splitter.toml", RESULT, "--out", &out], &["another problem"]);
    assert_refused(&["report", PROBLEM, RESULT, "--out", &out, "--max-checkins", "0.5"], &["no point"]);
    assert_refused(&["report", PROBLEM, &result, "--out", &result], &["this command reads it"]);
    assert!(!std::path::Path::new(&out).exists());
}
