//! `mapf-sat generate`.
//!
//! Invariant: the map, which the user does not name, replaces only a map that this command made
//! for the same scenario and that nothing has changed or come to rely on.

use super::output::{self, OutputFile};
use super::{Exit, Failure, limits::OutputLimitArgs, live::Run, stored::Content};
use crate::experiment::Selection;
use mapf_sat::formats::{self, InstanceFormat, ReadOptions, Table, WriteOptions};
use mapf_sat::generate::{self, Fleet, Layout};
use mapf_sat::{Cell, Grid, Instance, MAX_AGENTS};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::Duration;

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
    /// The scenario to write; its map is written beside it, ending in .map. With the ending .json,
    /// one file in our own format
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
    /// Keep just these of them, such as 3,7,12-20
    #[arg(long, value_name = "AGENTS")]
    only: Option<Selection>,
    /// The share of blocked cells on a random map
    #[arg(long, value_name = "PERCENT", default_value_t = 20, value_parser = clap::value_parser!(u8).range(..100))]
    obstacles: u8,
    /// The width of a room [default: 7] or maze corridor [2], or the length of a shelf [6]
    #[arg(long, value_name = "CELLS", value_parser = clap::value_parser!(u16).range(1..))]
    feature_size: Option<u16>,
    /// The same seed gives the same files
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Replace the map beside the scenario even if it is not one that generate left there
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    limits: OutputLimitArgs,
    /// Stops that each agent makes on its way
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = FLEETS, value_parser = clap::value_parser!(u16).range(..=1000))]
    stops: u16,
    /// Goals that each agent may choose from
    #[arg(long, value_name = "N", default_value_t = 1, help_heading = FLEETS, value_parser = clap::value_parser!(u16).range(1..=1000))]
    goals: u16,
    /// Every agent may end on the goal of any
    #[arg(long, help_heading = FLEETS)]
    any_goal: bool,
    /// Turning takes time, and agents start with random headings
    #[arg(long, help_heading = FLEETS)]
    turns: bool,
    /// Vehicles that cross the map, clear of the agents' starts
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = FLEETS)]
    traffic: u16,
}

const FLEETS: &str = "Fleets (with -o FILE.json)";

impl Args {
    fn fleet(&self) -> Fleet {
        let mut fleet = Fleet::default();
        (fleet.stops, fleet.other_goals) = (self.stops, self.goals - 1);
        (fleet.turns, fleet.traffic) = (self.turns, self.traffic);
        fleet
    }

    fn draw(&self) -> Result<(Grid, Vec<(Cell, Cell)>), Failure> {
        let size = |default| self.feature_size.map_or(default, usize::from);
        let layout = match self.kind {
            Kind::Empty => Layout::Empty,
            Kind::Random => Layout::Random(f64::from(self.obstacles) / 100.0),
            Kind::Rooms => Layout::Rooms(size(7)),
            Kind::Warehouse => Layout::Warehouse(size(6)),
            Kind::Maze => Layout::Maze(size(2)),
        };
        let grid =
            generate::map(layout, self.width, self.height, self.seed).map_err(Failure::input)?;
        let agents = generate::agents(&grid, self.agents as usize, self.seed).ok_or_else(|| {
            Failure::input(format!(
                "{} agents do not fit on {} free cells",
                self.agents,
                grid.free_cells().len()
            ))
        })?;
        Ok((grid, agents))
    }
}

pub fn run(args: Args) -> Result<Exit, Failure> {
    Run::within(args.limits.limits()).finish("the instance was written", move || generate(&args))
}

fn generate(args: &Args) -> Result<Exit, Failure> {
    if args.output.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("json")) {
        write_json(args)
    } else if args.fleet() != Fleet::default() || args.any_goal {
        Err(Failure::input(
            "a scenario holds no stops, choice of goals, turns or traffic; -o should end in .json",
        ))
    } else {
        write_scenario(args)
    }
}

fn open(path: &Path) -> Result<OutputFile, Failure> {
    OutputFile::new(path, Content::Instance, [])
}

fn write_json(args: &Args) -> Result<Exit, Failure> {
    let (file, (grid, agents)) = (open(&args.output)?, args.draw()?);
    if !args.fleet().fits(&grid, agents.len()) {
        let cells = grid.free_cells().len();
        return Err(Failure::input(format!(
            "so many stops, goals or vehicles do not fit on {cells} free cells"
        )));
    }
    let instance =
        generate::fleet(&grid, &agents, &args.fleet(), args.seed).map_err(Failure::input)?;
    let mut rules = *instance.rules();
    rules.any_goal = args.any_goal;
    let instance =
        Selection::apply(args.only.as_ref(), instance.with_rules(rules)).map_err(Failure::input)?;
    file.write(|out| {
        formats::write_instance(out, InstanceFormat::Json, &instance, &WriteOptions::default())
    })?;
    output::note(format_args!("wrote {}", args.output.display()));
    Ok(Exit::Success)
}

fn write_scenario(args: &Args) -> Result<Exit, Failure> {
    super::endings::check(
        &args.output,
        &["scen"],
        "a MovingAI scenario (.scen) or an instance (.json)",
    )?;
    let map_path = args.output.with_extension("map");
    let map_name = map_path.file_name().and_then(|name| name.to_str());
    let map_name = map_name
        .filter(|name| map_path != args.output && !name.contains(['\t', '\n', '\r', '"', '\\']));
    let map_name =
        map_name.ok_or_else(|| Failure::input("-o should name a scenario, such as hall.scen"))?;
    let (scenario_file, map_file) = (open(&args.output)?, open(&map_path)?);
    let (grid, mut agents) = args.draw()?;
    if let Some(only) = &args.only {
        let all = Instance::on_grid(grid.clone(), &agents).map_err(Failure::input)?;
        agents = only.among(&all).map_err(Failure::input)?.iter().map(|&it| agents[it]).collect();
    }
    if !args.force && map_path.is_file() && !holds_map(&map_path, &grid) {
        check_replaceable(&args.output, &map_path, map_name).map_err(|cause| {
            let map = map_path.display();
            Failure::input(format!("{map}: this map would be replaced, but {cause}; choose another name with -o, or add --force"))
        })?;
    }
    map_file.write(|out| formats::write_map(out, &grid))?;
    scenario_file.write(|out| formats::write_scenario(out, &grid, map_name, &agents))?;
    backdate(&args.output, &map_path);
    output::note(format_args!("wrote {} and {}", args.output.display(), map_path.display()));
    Ok(Exit::Success)
}

fn holds(path: &Path, write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> bool {
    let mut expected = Vec::new();
    write(&mut expected).is_ok() && Table::bytes(path).is_ok_and(|bytes| bytes == expected)
}

fn holds_map(path: &Path, grid: &Grid) -> bool {
    holds(path, |out| formats::write_map(out, grid))
}

fn check_replaceable(scenario: &Path, map: &Path, map_name: &str) -> Result<(), String> {
    if !scenario.is_file() || is_generated(scenario, map, map_name) != Some(true) {
        return Err(format!(
            "generate did not write it with {} as they are now",
            scenario.display()
        ));
    }
    let same = |a: &Path, b: &Path| fs::canonicalize(a).ok() == fs::canonicalize(b).ok();
    let relies_on_map = |other: &PathBuf| {
        other.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("scen"))
            && other.is_file()
            && !same(other, scenario)
            && matches!(formats::locate_map(other, &ReadOptions::default()), Ok(Some(its)) if same(&its, map))
    };
    let beside = map.with_file_name(".").read_dir().into_iter().flatten().flatten();
    match beside.map(|entry| entry.path()).find(relies_on_map) {
        Some(other) => Err(format!("{} uses it too", other.display())),
        None => Ok(()),
    }
}

/// The files have no room for a mark. But other tools' lengths go round obstacles and ours do not,
/// and a map that was edited is newer than its scenario.
fn is_generated(scenario: &Path, map: &Path, map_name: &str) -> Option<bool> {
    let instance = formats::read_instance(scenario, &ReadOptions::default()).ok()?;
    let grid = instance.graph().grid()?;
    let cell = |vertex: mapf_sat::Vertex| grid.free_cells()[vertex.index()];
    let agents: Vec<_> =
        instance.agents().iter().map(|agent| (cell(agent.start), cell(agent.goal))).collect();
    let modified = |path: &Path| path.metadata().ok()?.modified().ok();
    Some(
        modified(map)? <= modified(scenario)?
            && holds_map(map, grid)
            && holds(scenario, |out| formats::write_scenario(out, grid, map_name, &agents)),
    )
}

/// File times move in ticks, so a script's edit of the map could otherwise look no newer.
fn backdate(scenario: &Path, map: &Path) -> Option<()> {
    let written = scenario.metadata().ok().filter(|file| file.is_file() && map.is_file())?;
    let time = written.modified().ok()?.checked_sub(Duration::from_micros(1))?;
    let set = |path: &&Path| File::options().write(true).open(path)?.set_modified(time);
    [map, scenario].iter().try_for_each(set).ok()
}
