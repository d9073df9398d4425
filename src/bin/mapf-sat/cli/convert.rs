//! `mapf-sat convert`.
//!
//! Invariant: the map, which the user does not name, replaces another only under `--force`, and no
//! input is ever replaced.

use super::{
    Exit, Failure, args::InstanceArgs, limits::OutputLimitArgs, live::Run, output, stored::Content,
};
use mapf_sat::Grid;
use mapf_sat::formats::{self, InstanceFormat, ReadOptions, Table, WriteOptions};
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// Ours, which holds every instance
    Json,
    /// libMultiRobotPlanning's, which holds all but railways
    Yaml,
    /// A MovingAI scenario, and a map beside it
    Movingai,
    /// A CBSH2-RTC agent file, and a map beside it
    Cbsh,
    /// A pibt2 instance, and a map beside it
    Pibt,
    /// That of Ben-Gurion University's solvers
    Bgu,
    /// That of the course project at USC
    Course,
}

#[derive(clap::Args)]
pub struct Args {
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Its format [default: by the ending .json, .yaml or .scen; json on standard output]
    #[arg(long, value_name = "NAME")]
    format: Option<Format>,
    /// Leave out the agents' names, which only json and yaml hold
    #[arg(long)]
    drop_names: bool,
    /// Replace another map beside the output
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    limits: OutputLimitArgs,
    #[command(flatten)]
    instance: InstanceArgs,
}

impl Args {
    fn format(&self) -> Result<InstanceFormat, Failure> {
        let ending = self.output.as_ref().map(|path| path.extension().unwrap_or_default());
        let ending = ending.map(|ending| ending.to_string_lossy().to_ascii_lowercase());
        Ok(match (self.format, ending.as_deref()) {
            (Some(Format::Json), _) | (None, None | Some("json")) => InstanceFormat::Json,
            (Some(Format::Yaml), _) | (None, Some("yaml" | "yml")) => InstanceFormat::Yaml,
            (Some(Format::Movingai), _) | (None, Some("scen")) => InstanceFormat::MovingAi,
            (Some(Format::Cbsh), _) => InstanceFormat::Cbsh,
            (Some(Format::Pibt), _) => InstanceFormat::Pibt,
            (Some(Format::Bgu), _) => InstanceFormat::Bgu,
            (Some(Format::Course), _) => InstanceFormat::Course,
            (None, _) => {
                return Err(Failure::input(
                    "-o should end in .json, .yaml or .scen, unless --format names the format",
                ));
            }
        })
    }

    /// Where the map goes, if the format has it in a file of its own.
    fn map_path(&self, format: InstanceFormat) -> Result<Option<PathBuf>, Failure> {
        if !matches!(format, InstanceFormat::MovingAi | InstanceFormat::Cbsh | InstanceFormat::Pibt)
        {
            return Ok(None);
        }
        let is_apart = |path: &&PathBuf| {
            !path.extension().is_some_and(|it| it.eq_ignore_ascii_case("map"))
                && (path.is_file() || !path.exists())
        };
        let path = self.output.as_ref().filter(is_apart).ok_or_else(|| {
            Failure::input("this format has its map in a second file; -o should name the first, such as hall.scen")
        })?;
        Ok(Some(path.with_extension("map")))
    }
}

pub fn run(args: Args) -> Result<Exit, Failure> {
    Run::within(args.limits.limits()).finish("the instance was written", move || convert(&args))
}

fn convert(args: &Args) -> Result<Exit, Failure> {
    let format = args.format()?;
    let map_path = args.map_path(format)?;
    let file = args
        .output
        .as_deref()
        .map(|path| args.instance.output(path, Content::Instance, None))
        .transpose()?;
    let (instance, mut options, mut text) =
        (args.instance.read()?, WriteOptions::default(), Vec::new());
    options.drop_names = args.drop_names;
    let map_name = map_path.as_deref().and_then(Path::file_name).and_then(|name| name.to_str());
    options.map_name = map_name.unwrap_or_default().into();
    formats::write_instance(&mut text, format, &instance, &options).map_err(Failure::input)?;
    let Some((file, path)) = file.zip(args.output.as_ref()) else {
        return output::print(|out| out.write_all(&text)).map(|()| Exit::Success);
    };
    let mut written = path.display().to_string();
    if let Some((map, grid)) = map_path.zip(instance.graph().grid())
        && !holds_map(&map, grid, &text)
    {
        let map_file = args.instance.output(&map, Content::Instance, None)?;
        if map.symlink_metadata().is_ok() && !args.force {
            return Err(Failure::input(format!(
                "{}: this map would be replaced by another; choose another name with -o, or add --force",
                map.display()
            )));
        }
        map_file.write(|out| formats::write_map(out, grid))?;
        written = format!("{written} and {}", map.display());
    }
    file.write(|out| out.write_all(&text))?;
    output::note(format_args!("wrote {written}"));
    Ok(Exit::Success)
}

/// Whether it is a MovingAI map of `grid`, in whatever terrain. Only an `instance` can be read.
fn holds_map(path: &Path, grid: &Grid, instance: &[u8]) -> bool {
    let mut options = ReadOptions::default();
    options.map = Some(path.into());
    path.is_file()
        && Table::bytes(path).is_ok_and(|bytes| bytes.starts_with(b"type"))
        && formats::read_instance_from(instance, "", &options)
            .is_ok_and(|read| read.graph().grid() == Some(grid))
}
