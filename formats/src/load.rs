//! Hands each file to its reader, and puts the problem together.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use psmdp_common::ModelParts;

use crate::description::{Description, Overrides};
use crate::detect::{self, FileType};
use crate::error::Result;
use crate::explicit::{self, Explicit};
use crate::format::Format;
use crate::grid::moving_ai::{self, Scenario};
use crate::grid::{self, Map};
use crate::objective::Objective;
use crate::problem::Problem;
use crate::problem_file::{self, Subject};
use crate::remarks::Remarks;
use crate::source::{Given, Origin, Source, read_bytes};

/// A map or a model, as read.
enum World {
    Map(Map),
    Model(Box<Explicit>),
}

impl Problem {
    /// Reads a problem file, or a map or model that stands for one.
    pub fn load(path: &Path, overrides: &Overrides) -> Result<Problem> {
        let mut remarks = Remarks::default();
        let file = File::open(&Origin::File(path.to_owned()).gives(path.to_owned()), "", &mut remarks)?;
        Problem::from_file(file, overrides, remarks)
    }

    /// As [`Problem::load`], with the first file's text given. `name` gives its type, its place in errors,
    /// and the folder of the files that it names.
    pub fn from_text(name: &Path, text: &str, overrides: &Overrides) -> Result<Problem> {
        let mut remarks = Remarks::default();
        detect::refuse_by_name(name)?;
        let file = File::from_bytes(text.into(), name, "", &mut remarks)?;
        Problem::from_file(file, overrides, remarks)
    }

    /// A model that a program made. The overrides win over `parts`, in which a discount of 0 is one not given.
    /// An infinite cost means that the state lacks the action.
    pub fn from_parts(parts: ModelParts, overrides: &Overrides) -> Result<Problem> {
        Problem::from_episodes(parts, Vec::new(), overrides)
    }

    /// The same, where the transitions with the indices `ending` end an episode, as in a Gymnasium table.
    pub fn from_episodes(parts: ModelParts, ending: Vec<u32>, overrides: &Overrides) -> Result<Problem> {
        let mut description = Description::of(Path::new("the model"));
        let origin = Origin::File(description.path.clone());
        let given = |number: f64| (number != 0.0).then(|| origin.gives(number));
        description.discount = given(parts.discount);
        description.checkin_discount = given(parts.checkin_discount);
        description.goal_cost = given(parts.goal_cost);
        problem_file::overlay(&mut description, overrides)?;
        description.refuse_what_does_not_apply(Format::InMemory, false)?;
        let read = Explicit::from_parts(parts, ending, &description)?;
        Problem::from_world(World::Model(Box::new(read)), Format::InMemory, description, Remarks::default())
    }

    fn from_file(file: File, overrides: &Overrides, mut remarks: Remarks) -> Result<Problem> {
        let (subject, mut description) = match file.file_type {
            FileType::Problem => {
                problem_file::read(&file.source).map(|(subject, rest)| (Some(subject), rest))?
            }
            _ => (None, Description::of(&file.source.path)),
        };
        problem_file::overlay(&mut description, overrides)?;
        let (world, format) = match subject {
            None => read_world(file, &description, &mut remarks)?,
            Some(Subject::InlineMap(text)) => {
                description.refuse_what_does_not_apply(Format::TextMap, false)?;
                (World::Map(grid::text::read_inline(&text, &description.letters())?), Format::TextMap)
            }
            Some(Subject::File { path, is_grid }) => {
                let file = File::open(&path, &description.letters(), &mut remarks)?;
                match file.file_type {
                    FileType::World(format) if format.is_map() != is_grid => {
                        let table = if is_grid { "[model]" } else { "[grid]" };
                        return Err(path.error(format!("this is a {format}, which belongs in {table}")));
                    }
                    FileType::Scenario if !is_grid => return Err(path.error("a scenario belongs in [grid]")),
                    _ => read_world(file, &description, &mut remarks)?,
                }
            }
        };
        Problem::from_world(world, format, description, remarks)
    }

    fn from_world(
        world: World,
        format: Format,
        mut description: Description,
        mut remarks: Remarks,
    ) -> Result<Problem> {
        let search = std::mem::take(&mut description.search);
        let (model, grid, objective) = match world {
            World::Map(map) => {
                let (model, grid) = grid::build(map, description, &mut remarks)?;
                (model, Some(grid), Objective::default())
            }
            World::Model(read) => {
                let objective = read.objective.clone();
                description.discount = description.discount.or_else(|| read.discount.clone());
                description.horizon = description.horizon.or_else(|| read.horizon.clone());
                (read.build(&description, &mut remarks)?, None, objective)
            }
        };
        model.warnings().iter().for_each(|warning| remarks.warn(warning.to_string()));
        let Remarks { files, notes, warnings } = remarks;
        Ok(Problem { model, grid, search, files, format, objective, notes, warnings })
    }
}

/// A file whose type is known.
struct File {
    source: Arc<Source>,
    file_type: FileType,
    /// Those of a binary format, which has no text.
    bytes: Vec<u8>,
}

impl File {
    /// `letters` are the marks that regions add to a drawn map.
    fn open(path: &Given<PathBuf>, letters: &str, remarks: &mut Remarks) -> Result<File> {
        detect::refuse_by_name(&path.value)?;
        File::from_bytes(read_bytes(path, remarks)?, &path.value, letters, remarks)
    }

    fn from_bytes(bytes: Vec<u8>, path: &Path, letters: &str, remarks: &mut Remarks) -> Result<File> {
        if detect::is_npz(path, &bytes) {
            return Ok(File {
                source: Source::without_text(path),
                file_type: FileType::World(Format::Npz),
                bytes,
            });
        }
        let source = Source::from_bytes(bytes, path, remarks)?;
        Ok(File { file_type: detect::file_type(&source, letters)?, source, bytes: Vec::new() })
    }
}

fn read_world(
    File { source, file_type, bytes }: File,
    description: &Description,
    remarks: &mut Remarks,
) -> Result<(World, Format)> {
    let format = match file_type {
        FileType::Problem => return Err(source.file_error("this is a problem file, not a map or a model")),
        FileType::Scenario => Format::MovingAi,
        FileType::World(format) => format,
    };
    description.refuse_what_does_not_apply(format, file_type == FileType::Scenario)?;
    let (wanted, entry) = (description.objective.as_ref(), description.entry.as_ref());
    let model = |read| World::Model(Box::new(read));
    let world = match format {
        Format::MovingAi if file_type == FileType::Scenario => {
            let scenario = Scenario::read(&source, entry, remarks)?;
            let map = Source::read(&scenario.find_map()?, remarks)?;
            World::Map(scenario.mark(moving_ai::read_map(&map, remarks)?)?)
        }
        Format::MovingAi => {
            let map = moving_ai::read_map(&source, remarks)?;
            World::Map(match &description.scenario {
                Some(path) => Scenario::read(&Source::read(path, remarks)?, entry, remarks)?.mark(map)?,
                None => map,
            })
        }
        Format::TextMap => {
            World::Map(grid::text::read(&source.text, &description.letters(), &|part, why| {
                source.error(part, why)
            })?)
        }
        Format::Ros => World::Map(grid::ros::read(&source, description.cell_size.as_ref(), remarks)?),
        Format::Csv => model(explicit::csv::read(&source, wanted, remarks)?),
        Format::Cassandra => model(explicit::cassandra::read(&source, wanted, remarks)?),
        Format::Drn => model(explicit::drn::read(&source, wanted, remarks)?),
        Format::Prism => model(explicit::prism::read(&source, wanted, remarks)?),
        Format::Npz => model(explicit::npz::read(&source, &bytes, wanted, remarks)?),
        Format::InMemory => unreachable!("no file is of this format"),
    };
    Ok((world, format))
}
