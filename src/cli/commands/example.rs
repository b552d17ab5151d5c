//! `psmdp example`: the example problems, for someone who has only the binary.

use std::path::{Path, PathBuf};

use clap::ValueEnum;

use crate::cli::destinations::create_folder;
use crate::cli::failure::Failure;
use crate::cli::terminal;
use crate::files::write_file;
use crate::text::{shell_word, shown};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[arg(value_enum, default_value = "starter")]
    name: Example,
    /// Write its files into this folder, in place of standard output
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Example {
    /// A small map with every key explained, to edit
    Starter,
    /// The paper's corridor: walls two steps apart, then three
    Corridor,
    /// The paper's splitter: the schedule decides between two routes
    Splitter,
    /// A robot in a cave, located by a sensor network that sleeps
    Cave,
    /// A ground vehicle guided by fly-overs
    Flyover,
    /// Two gliders keeping formation: a CSV model with no goal (needs --out)
    Gliders,
    /// Inspections of a machine over 18 months: a horizon and a calendar (needs --out)
    Inspection,
    /// A glider crossing a shipping lane: failures, a current, and check-ins that cost more in one place
    Strait,
    /// A glider that can report only while a satellite is overhead
    Satellite,
}

macro_rules! embedded {
    ($($name:literal),+) => {
        &[$(($name, include_str!(concat!("../../../examples/", $name)))),+]
    };
}

impl Example {
    /// The name and text of each file, the problem file first.
    fn files(self) -> &'static [(&'static str, &'static str)] {
        match self {
            Example::Starter => embedded!("starter.toml"),
            Example::Corridor => embedded!("corridor.toml"),
            Example::Splitter => embedded!("splitter.toml"),
            Example::Cave => embedded!("cave.toml"),
            Example::Flyover => embedded!("flyover.toml"),
            Example::Gliders => embedded!("gliders.toml", "gliders.csv"),
            Example::Inspection => embedded!("inspection.toml", "inspection.csv"),
            Example::Strait => embedded!("strait.toml"),
            Example::Satellite => embedded!("satellite.toml"),
        }
    }

    /// Writes the files, unless that would replace others, and returns the problem's path.
    fn write(self, folder: &Path) -> Result<PathBuf, Failure> {
        for (name, text) in self.files() {
            let path = folder.join(name);
            if path.exists() && !std::fs::read(&path).is_ok_and(|old| old == text.as_bytes()) {
                return Err(Failure::input(format!("{} exists already; name another folder", shown(&path))));
            }
        }
        create_folder(folder)?;
        for (name, text) in self.files() {
            write_file(&folder.join(name), text.as_bytes())?;
        }
        Ok(folder.join(self.files()[0].0))
    }
}

pub(crate) fn run(args: &Args) -> Result<(), Failure> {
    match (&args.out, args.name.files()) {
        (Some(folder), _) => {
            let problem = shell_word(&args.name.write(folder)?.to_string_lossy());
            terminal::print(&format!("Next: psmdp solve {problem} --report report.html\n"))
        }
        (None, [(_, text)]) => terminal::print(text),
        (None, _) => Err(Failure::input("this example has several files; add --out DIR to write them there")),
    }
}
