//! The library knows nothing of the command line, which the compiler cannot see while they share a crate.

use std::path::{Path, PathBuf};

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files = paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] });
    files.filter(|path| path.extension().is_some_and(|extension| extension == "rs")).collect()
}

#[test]
fn only_the_command_line_knows_flags_and_the_terminal() {
    let mut library = sources(Path::new("src"));
    library.retain(|path| !path.starts_with("src/cli") && !path.starts_with("src/bin"));
    assert!(library.contains(&"src/lib.rs".into()));
    for path in library {
        let text = std::fs::read_to_string(&path).unwrap();
        for word in ["cli::", "clap", "indicatif", "signal_hook", "print!", "println!", "stdout(", "stderr("]
        {
            assert!(!text.contains(word), "{} has {word}", path.display());
        }
    }
}
