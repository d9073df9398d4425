//! `mapf-sat generate`.

use super::output::{self, OutputFile};
use super::{Exit, Failure};
use mapf_sat::generate::{self, Layout};
use mapf_sat::{MAX_AGENTS, formats};
use std::path::PathBuf;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    Empty,
    Random,
    Rooms,
    Warehouse,
    Maze,
}

#[derive(clap::Args)]
pub struct Args {
    /// The kind of map
    kind: Kind,
    /// The scenario to write; its map is written beside it, ending in .map
    #[arg(short, long, value_name = "FILE.scen")]
    output: PathBuf,
    /// Columns
    #[arg(long, value_name = "N", default_value_t = 32)]
    width: usize,
    /// Rows
    #[arg(long, value_name = "N", default_value_t = 32)]
    height: usize,
    /// How many agents
    #[arg(short = 'k', long, value_name = "N", default_value_t = 20, value_parser = clap::value_parser!(u32).range(1..=MAX_AGENTS as i64))]
    agents: u32,
    /// The share of blocked cells on a random map
    #[arg(long, value_name = "PERCENT", default_value_t = 20, value_parser = clap::value_parser!(u8).range(..100))]
    obstacles: u8,
    /// The width of a room [default: 7] or maze corridor [2], or the length of a shelf [6]
    #[arg(long, value_name = "CELLS", value_parser = clap::value_parser!(u16).range(1..))]
    feature_size: Option<u16>,
    /// The same seed gives the same files
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let map_path = args.output.with_extension("map");
    let map_name = map_path.file_name().and_then(|name| name.to_str());
    let map_name = map_name
        .filter(|name| map_path != args.output && !name.contains(['\t', '\n', '\r', '"', '\\']));
    let map_name =
        map_name.ok_or_else(|| Failure::input("-o should name a scenario, such as hall.scen"))?;
    let (scenario_file, map_file) = (OutputFile::new(&args.output)?, OutputFile::new(&map_path)?);
    let size = |default| args.feature_size.map_or(default, usize::from);
    let layout = match args.kind {
        Kind::Empty => Layout::Empty,
        Kind::Random => Layout::Random(f64::from(args.obstacles) / 100.0),
        Kind::Rooms => Layout::Rooms(size(7)),
        Kind::Warehouse => Layout::Warehouse(size(6)),
        Kind::Maze => Layout::Maze(size(2)),
    };
    let grid = generate::map(layout, args.width, args.height, args.seed).map_err(Failure::input)?;
    let agents = generate::agents(&grid, args.agents as usize, args.seed).ok_or_else(|| {
        Failure::input(format!(
            "{} agents do not fit on {} free cells",
            args.agents,
            grid.free_cells().len()
        ))
    })?;
    map_file.write(|out| formats::write_map(out, &grid))?;
    scenario_file.write(|out| formats::write_scenario(out, &grid, map_name, &agents))?;
    output::note(format_args!("wrote {} and {}", args.output.display(), map_path.display()));
    Ok(Exit::Success)
}
