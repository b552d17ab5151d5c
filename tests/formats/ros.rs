//! ROS and Nav2 maps.

use std::path::Path;

use psmdp_formats::{Overrides, Problem};

use crate::{Folder, assert_says, check, fixture, json, refused, value};

/// Writes a map of 1 m pixels with its origin at 0,0. Each of `keys` replaces the usual one.
fn map(folder: &Folder, image: impl AsRef<[u8]>, keys: &[&str]) -> String {
    folder.write("image", image);
    let usual = [
        "image: image",
        "resolution: 1",
        "origin: [0, 0, 0]",
        "negate: 0",
        "occupied_thresh: 0.65",
        "free_thresh: 0.196",
    ];
    let is_kept = |line: &&str| !keys.iter().any(|key| key.split(':').next() == line.split(':').next());
    folder
        .write("map.yaml", [&usual.into_iter().filter(is_kept).collect::<Vec<_>>(), keys].concat().join("\n"))
}

/// The map as read, with `/` between its rows.
fn drawing(path: &str, start: &str, cell_size: Option<f64>) -> String {
    let mut flags = Overrides::default();
    (flags.discount, flags.start, flags.cell_size) = (Some(0.9), vec![start.to_owned()], cell_size);
    let grid = Problem::load(Path::new(path), &flags).unwrap().grid.unwrap();
    let row = |y| (0..grid.width()).map(|x| if grid.is_free(x, y) { '.' } else { '#' }).collect::<String>();
    (0..grid.height()).map(row).collect::<Vec<_>>().join("/")
}

#[test]
fn grey_205_blocks_under_the_usual_threshold_and_opens_with_a_warning_under_a_quarter() {
    let (folder, image) = (Folder::new(), b"P5\n# CREATOR: a test\n3 1\n255\n\xfe\xcd\xfe");
    let flags = "--discount 0.9 --start 0.5,0.5 --goal 2.5,0.5";
    let blocked = check(&map(&folder, image, &[]), flags);
    assert_eq!(blocked["reachable"], 1);
    assert_says(&blocked["warnings"], "no goal can be reached");
    let open = check(&map(&folder, image, &["free_thresh: 0.25"]), flags);
    assert_eq!(open["reachable"], 3);
    assert_says(&open["warnings"], "grey 205");
}

#[test]
fn only_pixels_that_nav2_calls_free_are_free() {
    let folder = Folder::new();
    for (image, keys, expected) in [
        (&b"P2 4 1 255 255 204 203 0"[..], &["free_thresh: 0.2"][..], "..##"),
        (b"P2 4 1 255 0 49 50 255", &["negate: true"], "..##"),
        (b"P2 3 1 255 255 150 0", &["free_thresh: 0.5", "occupied_thresh: 0.3"], "..#"),
        (b"P2 3 1 15 15 12 0", &[], ".##"),
        (b"P5 3 1 65535 \xff\xff\xcd\xcd\xf0\x00", &[], ".#."),
        (b"P2 4 1 255 0 1 100 255", &["mode: RAW", "negate: 1"], ".###"),
        (b"P2 3 1 255 255 254 252", &["mode: 'scale'", "free_thresh: 0", "occupied_thresh: 1"], "..#"),
        (b"P3 3 1 255  255 255 255  255 255 0  255 0 255", &[], "..#"),
        (
            b"P7\nWIDTH 2\nHEIGHT 1\nDEPTH 2\nMAXVAL 255\nTUPLTYPE GRAYSCALE_ALPHA\nENDHDR\n\xff\xff\xff\xfe",
            &[],
            ".#",
        ),
    ] {
        assert_eq!(drawing(&map(&folder, image, keys), "0.5,0.5", None), expected, "{keys:?}");
    }
}

#[test]
fn places_are_in_metres_from_the_lower_left_corner_turned_by_the_yaw() {
    let (folder, image) = (Folder::new(), "P2 4 2 1  1 1 1 1  1 1 1 1");
    for (keys, start, cell) in [
        (&["resolution: 1"][..], "0.5,0.5", "0,1"),
        (&["resolution: 0.1"], "0.3,0.1", "3,0"),
        (&["origin: [-10, -20, -nan]"], "-7.5,-18.5", "2,0"),
        (
            &["origin:\n  - 5\n  - 5\n  - 1.5707963267948966", "other: {origin: [1], image: x}"],
            "4.5,8.5",
            "3,1",
        ),
    ] {
        let summary = check(&map(&folder, image, keys), &format!("--discount 0.9 --start {start}"));
        assert_eq!(summary["start"][0]["state"], cell, "{keys:?}");
    }
}

#[test]
fn any_obstacle_blocks_each_coarse_cell_that_it_touches() {
    let folder = Folder::new();
    let path = map(&folder, "P2 6 3 1  1 1 1 1 1 0  1 1 1 1 1 1  1 0 1 1 1 1", &["resolution: 0.1"]);
    assert_eq!(drawing(&path, "0.35,0.05", Some(0.1)), ".....#/....../.#....");
    assert_eq!(drawing(&path, "0.35,0.05", Some(0.2)), "..#/#..");
    assert_eq!(drawing(&path, "0.35,0.05", Some(0.15)), "...#/##..");
    refused(&path, "--cell-size 0.3", &["no cell of 0.3 m is wholly free"]);
    refused(&path, "--cell-size 0.05", &["--cell-size", "at least the map's resolution"]);
}

#[test]
fn a_search_runs_on_a_coarsened_map_named_by_a_problem_file() {
    let folder = Folder::new();
    let pixels = (0..40 * 40).map(|at| if at % 40 == 17 && at / 40 < 22 { 0 } else { 254 });
    map(&folder, b"P5 40 40 255 ".iter().copied().chain(pixels).collect::<Vec<u8>>(), &["resolution: 0.05"]);
    let text = "discount = 0.95\n[grid]\nfile = 'map.yaml'\ncell_size = 0.25\nstart = [0.3, 1.6]\ngoals = [[1.6, 1.6]]";
    let path = folder.write("a.toml", text);
    assert_eq!(check(&path, "")["states"], 8 * 8 - 5);
    assert!(json("solve", &path, "--length 3")["front"].as_array().unwrap().len() > 1);
}

#[test]
fn a_place_that_is_not_free_is_refused_with_one_that_is() {
    let path = fixture("yard.yaml");
    refused(&path, "--start 0.3,3.4", &["--start", "wall or unknown", "-0.25,3.25 (metres)"]);
    refused(&path, "--start 3,2", &["outside the map", "-0.75,3.25 (metres) at the top left"]);
}

#[test]
fn a_bad_map_is_refused_at_the_key() {
    let folder = Folder::new();
    for (key, cause) in [
        ("image: missing.pgm", "missing.pgm"),
        ("resolution: 0", "above 0"),
        ("resolution: 0,05", "above 0"),
        ("origin: [0, 0]", "[x, y, yaw]"),
        ("negate: maybe", "0, 1, false or true"),
        ("free_thresh: 25", "from 0 to 1"),
        ("mode: binary", "trinary, scale or raw"),
    ] {
        let line = if key.starts_with("mode") { 7 } else { 6 };
        refused(&map(&folder, "P2 1 1 1 1", &[key]), "", &[&format!("map.yaml:{line}:1"), cause]);
    }
    refused(&map(&folder, "P2 1 1 1 1", &["origin: [0, 0"]), "", &["map.yaml:", "not valid YAML"]);
    refused(&map(&folder, "P5 9 9 255 short", &[]), "", &["cannot be read as a PGM"]);
    refused(&folder.edited("yard.yaml", "negate: 0\n", ""), "", &["no key negate"]);
}

#[test]
fn what_yaml_cpp_reads_is_read() {
    let (folder, flags) = (Folder::new(), "--discount 0.9 --start 6.5,0.5");
    let plain = std::fs::read_to_string(map(&folder, "P2 2 1 1 1 1", &["origin: [5, 0, 0]"])).unwrap();
    for text in [
        format!("pose: &id001\n- 5.0\n- 0\n- 0\n{}", plain.replace("[5, 0, 0]", "*id001")),
        format!("zero: &z 0\n{}", plain.replace("[5, 0, 0]", "!!python/tuple [5, *z, *z]")),
        format!("%YAML:1.0\n{plain}"),
        format!("%YAML:1.0\n---\n{plain}"),
        format!("{plain}\n---\norigin: [0, 0, 0]\n---\n]"),
        format!("{plain}\norigin: [0, 0, 0]"),
        format!("{{{}}}", plain.replace('\n', ", ")),
        plain.replace(", ", ",\n"),
        plain.replace(": ", ":\t"),
        plain.replace("negate: 0", "negate: n"),
    ] {
        assert_eq!(check(&folder.write("map.yaml", &text), flags)["start"][0]["state"], "1,0", "{text}");
    }
    let laughs: String = (1..30).map(|n| format!("a{n}: &a{n} [*a{0}, *a{0}]\n", n - 1)).collect();
    for text in [format!("a0: &a0 x\n{laughs}"), "- ".repeat(100_000)] {
        refused(&folder.write("map.yaml", text), flags, &["map.yaml:", "not valid YAML"]);
    }
}

const ACROSS: &str = "--discount 0.95 --start 0.5,2.5 --goal 4.5,2.5";

#[test]
fn the_image_may_be_a_jpeg_or_have_moved_with_its_yaml_file() {
    let folder = Folder::new();
    let jpeg = map(&folder, std::fs::read(fixture("gap.jpg")).unwrap(), &[]);
    assert!((value(&jpeg, ACROSS) - 8.914009).abs() < 1e-6);
    for stale in ["image: C:/maps/old/image", r"image: C:\maps\image", "image: /home/robot/maps/image"] {
        let path = map(&folder, "P2 5 3 1  1 1 0 1 1  1 1 0 1 1  1 1 1 1 1", &[stale]);
        assert!((value(&path, ACROSS) - 8.914009).abs() < 1e-6);
        assert_says(&check(&path, ACROSS)["warnings"], "beside the YAML file");
    }
}

#[test]
fn transparency_and_colours_that_versions_of_ros_dispute_are_named() {
    let (folder, flags) = (Folder::new(), "--discount 0.9 --start 0.5,0.5");
    let header = b"P7\nWIDTH 2\nHEIGHT 1\nDEPTH 2\nMAXVAL 255\nTUPLTYPE GRAYSCALE_ALPHA\nENDHDR\n";
    let with_alpha = |pixels: [u8; 4]| map(&folder, [&header[..], &pixels].concat(), &[]);
    refused(&with_alpha([0, 0, 254, 200]), flags, &["2 pixels are transparent"]);
    assert_says(&check(&with_alpha([254, 255, 254, 0]), flags)["warnings"], "transparent");
    let warnings = |colour: &str| {
        check(&map(&folder, format!("P3 2 1 255 255 255 255 {colour}"), &[]), flags)["warnings"].clone()
    };
    assert_says(&warnings("255 255 0"), "Humble, Iron and ROS 1 average");
    assert_eq!(warnings("255 0 0"), serde_json::json!([]));
}
