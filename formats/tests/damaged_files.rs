//! Feeds each reader damaged files. It may read or refuse them, but must never panic or hang.
//!
//! To fuzz for longer, and with new damage: `PSMDP_FUZZ_SECONDS=120 cargo test --test damaged_files`.

use std::io::Write;
use std::path::Path;
use std::time::{Duration, Instant, SystemTime};

use psmdp_formats::{Overrides, Problem};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const CASES: u64 = 1500;
/// Words that mean something to some reader, or that sit at the edge of a type's range.
const WORDS: &str = "0 1 -1 2 255 1e100 1e308 1e999 5e-324 nan 1/0 0/0 4294967295 4294967296 1000000000000 \
    18446744073709551615 99999999999999999999 * : , ; \" ' [ ] { } # // @ $ % - . = \\ & ! é \u{feff} \u{2028} \u{a0} \
    uniform identity reset start include exclude T: O: R: state action init @model #END 1,234 [[ \"\"\" \n \r \t";

fn damage(bytes: &mut Vec<u8>, random: &mut ChaCha8Rng) {
    let at = random.random_range(0..=bytes.len());
    let around = |is_inside: fn(&u8) -> bool| {
        let before = bytes[..at].iter().rev().take_while(|byte| is_inside(byte)).count();
        at - before..at + bytes[at..].iter().take_while(|byte| is_inside(byte)).count()
    };
    let (word, line) =
        (around(|byte| byte.is_ascii_alphanumeric() || *byte == b'.'), around(|byte| *byte != b'\n'));
    let line = line.start..bytes.len().min(line.end + 1);
    let few = at..bytes.len().min(at + random.random_range(1..5));
    let new_word = WORDS.split(' ').collect::<Vec<_>>().choose(random).unwrap().as_bytes().to_vec();
    let elsewhere = random.random_range(0..=bytes.len());
    let (span, replacement) = match random.random_range(0..12) {
        0 => (at..bytes.len(), Vec::new()),
        1 => (few, Vec::new()),
        2 => (few.clone(), few.map(|_| random.random()).collect()),
        3 => (line, Vec::new()),
        4 => (line.start..line.start, bytes[line].to_vec()),
        5 => (elsewhere..elsewhere, bytes[line].to_vec()),
        6 => (elsewhere..elsewhere, bytes[word].to_vec()),
        7 => (word, Vec::new()),
        8 => (at..at, new_word),
        _ => (word, new_word),
    };
    bytes.splice(span, replacement);
}

/// A folder with the fixtures, and with those that are made from them.
fn fixtures() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    for entry in std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures")).unwrap() {
        let entry = entry.unwrap();
        std::fs::copy(entry.path(), folder.path().join(entry.file_name())).unwrap();
    }
    let yaml = std::fs::read_to_string(path("yard.yaml")).unwrap();
    image::open(path("yard.pgm")).unwrap().save(path("yard.pnm")).unwrap();
    for kind in ["png", "bmp", "pnm"] {
        std::fs::write(path(&format!("{kind}.yaml")), yaml.replace("pgm", kind)).unwrap();
    }
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
    gzip.write_all(&std::fs::read(path("ferry.drn")).unwrap()).unwrap();
    std::fs::write(path("ferry.drn.gz"), gzip.finish().unwrap()).unwrap();
    folder
}

/// Each target is a problem and one of its files to damage.
fn survives_damage(targets: &[(&str, &str)], set_flags: fn(&mut Overrides)) {
    let (folder, mut overrides) = (fixtures(), Overrides::default());
    set_flags(&mut overrides);
    let load = |problem: &str| Problem::load(&folder.path().join(problem), &overrides);
    targets.iter().for_each(|(problem, _)| drop(load(problem).unwrap()));

    let seconds = std::env::var("PSMDP_FUZZ_SECONDS").ok().map(|seconds| seconds.parse().unwrap());
    let first_seed = seconds.map_or(0, |_| SystemTime::UNIX_EPOCH.elapsed().unwrap().as_nanos() as u64);
    let started = Instant::now();
    let (mut read, mut refused, mut slowest) = (0, 0, Duration::ZERO);
    while seconds.map_or(read + refused < CASES, |seconds| started.elapsed().as_secs() < seconds) {
        let mut random = ChaCha8Rng::seed_from_u64(first_seed + read + refused);
        let (problem, file) = targets.choose(&mut random).unwrap();
        let path = folder.path().join(file);
        let whole = std::fs::read(&path).unwrap();
        let mut bytes = whole.clone();
        for _ in 0..*[1, 1, 1, 2, 2, 3, 6].choose(&mut random).unwrap() {
            damage(&mut bytes, &mut random);
        }
        replace(&path, &bytes);
        let began = Instant::now();
        let was_read = std::panic::catch_unwind(|| load(problem).map_err(check_message).is_ok());
        slowest = slowest.max(began.elapsed());
        match was_read {
            Ok(true) => read += 1,
            Ok(false) => refused += 1,
            Err(_) => panic!("{file} was \"{}\"", bytes.escape_ascii()),
        }
        replace(&path, &whole);
    }
    println!("{}: {read} read, {refused} refused, the slowest in {slowest:?}", targets[0].0);
    assert!(read > 0 && refused > 0, "the damage is too light or too heavy to tell anything");
}

/// Writing over a file makes some file systems wait for the disk; making a new one does not.
fn replace(path: &Path, bytes: &[u8]) {
    std::fs::remove_file(path).and_then(|()| std::fs::write(path, bytes)).unwrap();
}

fn check_message(error: psmdp_formats::Error) {
    assert!(!error.to_string().contains(char::is_control), "{error:?}");
    miette::GraphicalReportHandler::new().render_report(&mut String::new(), &error).unwrap();
}

fn discount(flags: &mut Overrides) {
    flags.discount = Some(0.9);
}

fn discount_and_start_in_metres(flags: &mut Overrides) {
    (flags.discount, flags.start) = (Some(0.9), vec!["-0.75,3.25".to_owned()]);
}

fn discount_and_fuel(flags: &mut Overrides) {
    (flags.discount, flags.cost) = (Some(0.9), Some("fuel".to_owned()));
}

#[test]
fn the_fixtures_that_are_made_read_like_their_originals() {
    let (folder, mut map_flags, mut model_flags) = (fixtures(), Overrides::default(), Overrides::default());
    discount_and_start_in_metres(&mut map_flags);
    discount_and_fuel(&mut model_flags);
    let mdp = |name, flags| Problem::load(&folder.path().join(name), flags).unwrap().model.mdp().clone();
    for name in ["png.yaml", "bmp.yaml", "pnm.yaml"] {
        assert_eq!(mdp(name, &map_flags), mdp("yard.yaml", &map_flags));
    }
    assert_eq!(mdp("ferry.drn.gz", &model_flags), mdp("ferry.drn", &model_flags));
}

#[test]
fn problem_files() {
    survives_damage(
        &[("yard.toml", "yard.toml"), ("ferry.toml", "ferry.toml"), ("lane.toml", "lane.toml")],
        |_| {},
    );
}

#[test]
fn csv_models() {
    survives_damage(&[("ferry.toml", "ferry.csv")], |_| {});
}

#[test]
fn cassandra_models() {
    survives_damage(&[("ferry.pomdp", "ferry.pomdp")], |_| {});
}

#[test]
fn drn_models() {
    let plain = ("ferry.drn", "ferry.drn");
    survives_damage(&[plain, plain, plain, ("ferry.drn.gz", "ferry.drn.gz")], discount_and_fuel);
}

#[test]
fn prism_models() {
    let parts = ["ferry.tra", "ferry.lab", "ferry2.srew", "ferry2.trew"].map(|file| ("ferry.tra", file));
    let storm = ["storm.tra", "storm.lab", "storm.fuel.trans.rew"].map(|file| ("storm.tra", file));
    let single = [("ferry-rows.pexp", "ferry-rows.pexp"); 2];
    survives_damage(&[&parts[..], &storm, &single].concat(), discount_and_fuel);
}

#[test]
fn moving_ai_maps_and_scenarios() {
    survives_damage(&[("yard.scen", "yard.scen"), ("yard.scen", "yard.map")], discount);
}

#[test]
fn ros_maps_and_their_images() {
    let yaml = ("yard.yaml", "yard.yaml");
    let images = [("png.yaml", "yard.png"), ("bmp.yaml", "yard.bmp"), ("pnm.yaml", "yard.pnm")];
    survives_damage(
        &[&[yaml, yaml, ("yard.yaml", "yard.pgm")][..], &images].concat(),
        discount_and_start_in_metres,
    );
}

#[test]
fn numpy_models() {
    survives_damage(
        &[("ferry-quantecon.npz", "ferry-quantecon.npz"), ("ferry-deflated.npz", "ferry-deflated.npz")],
        |_| {},
    );
}
