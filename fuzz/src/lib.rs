//! What the fuzz targets share. A reader may accept or refuse its input, but never panic, hang or run out of memory.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use psmdp_common::Model;
use psmdp_formats::{Overrides, Problem};

/// Parts the files of an input that stands for several.
const SEPARATOR: &[u8] = b"\n=====\n";

static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = std::env::temp_dir().join(format!("psmdp-fuzz-{}", std::process::id()));
    std::fs::create_dir_all(&folder).expect("the temporary folder is writable");
    folder
});

/// Writes a file into this process's own folder, or removes it if it would be empty.
pub fn write(name: &str, bytes: &[u8]) -> PathBuf {
    let path = FOLDER.join(name);
    std::fs::remove_file(&path).ok();
    if !bytes.is_empty() {
        std::fs::write(&path, bytes).expect("the temporary folder is writable");
    }
    path
}

/// The files that an input stands for, and after them empty ones without end.
pub fn files(mut input: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::repeat_with(move || {
        let end = input.windows(SEPARATOR.len()).position(|window| window == SEPARATOR);
        let file = &input[..end.unwrap_or(input.len())];
        input = end.map_or(&[], |end| &input[end + SEPARATOR.len()..]);
        file
    })
}

/// Deals the input out to files of the given names, and loads the first.
pub fn load(input: &[u8], names: &[&str], set_flags: fn(&mut Overrides)) {
    let paths: Vec<PathBuf> =
        names.iter().zip(files(input)).map(|(name, bytes)| write(name, bytes)).collect();
    load_file(&paths[0], set_flags);
}

/// Loads a problem at discount 0.9, unless the flags say otherwise.
pub fn load_file(path: &Path, set_flags: fn(&mut Overrides)) {
    let mut flags = Overrides::default();
    flags.discount = Some(0.9);
    set_flags(&mut flags);
    let said = match Problem::load(path, &flags) {
        Ok(problem) => [problem.notes, problem.warnings].concat().concat(),
        Err(error) => error.to_string(),
    };
    assert!(!said.contains(char::is_control), "this could steer a terminal: {said:?}");
}

/// The model of a problem file that is known to be good.
pub fn model(problem_file: &str) -> Model {
    Problem::from_text(Path::new("m.toml"), problem_file, &Overrides::default())
        .expect("the problem is good")
        .model
}
