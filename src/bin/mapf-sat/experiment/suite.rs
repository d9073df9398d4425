//! The instances of a sweep: the rows of suites, with their known bounds, or scenarios at several
//! agent counts. Each is read once before any time is spent, so bad input shows at the start.

use super::{Case, RuleChoice, StatedMap, rules};
use mapf_sat::formats::{ReadError, Table, TableRow};
use mapf_sat::{Cost, MAX_AGENTS, Warning};
use std::path::{Path, PathBuf};
use std::{error::Error, str::FromStr};

/// `10,20`, `10..100:10` or `5..:5`, as `(first, last, step)`. A range ends where the agents do.
#[derive(Clone, Debug)]
pub struct AgentCounts(Vec<(usize, usize, usize)>);

impl FromStr for AgentCounts {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = |text: &str| text.trim().parse().ok().filter(|&number| number > 0);
        let ranges = text.split(',').map(|part| {
            let (range, step) = part.split_once(':').unwrap_or((part, "1"));
            let (first, last) = range.split_once("..").unwrap_or((range, range));
            let (first, last) =
                (number(first)?, if last.is_empty() { MAX_AGENTS } else { number(last)? });
            (first <= last).then_some((first, last, number(step)?))
        });
        ranges.collect::<Option<_>>().map(Self).ok_or("expected counts such as 10,20 or 10..100:10")
    }
}

impl AgentCounts {
    pub fn every() -> Self {
        Self(vec![(1, MAX_AGENTS, 1)])
    }

    fn of(&self, whole: &Case) -> Result<Vec<Case>, String> {
        if let Some((first, ..)) = self.0.iter().find(|range| range.0 > whole.agents) {
            return Err(format!(
                "{}: {first} agents were asked for but it has only {}",
                whole.scenario, whole.agents
            ));
        }
        let counts = self
            .0
            .iter()
            .flat_map(|&(first, last, step)| (first..=last.min(whole.agents)).step_by(step));
        Ok(counts.map(|agents| Case { agents, ..whole.clone() }).collect())
    }
}

/// `counts` are for scenarios; `are_stated` if the user gave them.
pub fn gather(
    sources: &[PathBuf],
    counts: Option<&AgentCounts>,
    are_stated: bool,
    choice: &RuleChoice,
    map: Option<&StatedMap>,
) -> Result<Vec<Case>, Box<dyn Error>> {
    let mut cases = Vec::new();
    for source in sources {
        for path in expand(source)? {
            if !is_suite(&path) {
                let whole = Case {
                    scenario: path.display().to_string(),
                    path,
                    choice: *choice,
                    stated_map: map.cloned(),
                    ..Case::default()
                }
                .checked()?;
                cases.extend(
                    counts.map_or_else(|| Ok(vec![whole.clone()]), |counts| counts.of(&whole))?,
                );
            } else if are_stated {
                return Err(format!(
                    "{}: a suite has its own agent counts; -k is for scenarios",
                    path.display()
                )
                .into());
            } else {
                cases.extend(read(&path, choice, map)?);
            }
        }
    }
    let mut seen = std::collections::HashSet::new();
    cases.retain(|case: &Case| {
        seen.insert(format!("{:?}", Case { warnings: Vec::new(), ..case.clone() }))
    });
    Ok(cases)
}

fn is_suite(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("csv"))
        || Table::read(path, &NEEDED).is_ok()
}

fn expand(source: &Path) -> Result<Vec<PathBuf>, Box<dyn Error>> {
    match source.to_str().filter(|pattern| pattern.contains(['*', '?', '[']) && !source.exists()) {
        Some(pattern) => match glob::glob(pattern)?.collect::<Result<Vec<_>, _>>()? {
            none if none.is_empty() => Err(format!("{pattern}: no file matches").into()),
            paths => Ok(paths),
        },
        None => Ok(vec![source.into()]),
    }
}

const NEEDED: [&str; 2] = ["scenario", "agents"];
/// Each has two names. Results have the longer one, and may serve as a suite.
const BOUNDS: [[&str; 2]; 2] = [["lower", "lower_bound"], ["upper", "upper_bound"]];

fn open(path: &Path) -> Result<(Table, Vec<Warning>), ReadError> {
    let table = Table::read(path, &NEEDED)?;
    let known = [&NEEDED[..], &["map"], BOUNDS.as_flattened(), &rules::COLUMNS].concat();
    let warnings = table.audit(&known)?;
    Ok((table, warnings))
}

fn read(
    path: &Path,
    choice: &RuleChoice,
    map: Option<&StatedMap>,
) -> Result<Vec<Case>, Box<dyn Error>> {
    let (table, warnings) = open(path)?;
    let suite = std::path::absolute(path)?.display().to_string();
    let cases = table.rows().map(|row| {
        let mut own = Case { suite: suite.clone(), ..listed(path, row)? };
        if own.stated_map.is_none() {
            match map {
                None => check_map_label(&own, row)?,
                // The flag supplies a map that is missing, and so the one that the bounds are for.
                Some(map) if own.own_map().is_err() => own.stated_map = Some(map.clone()),
                Some(_) => {}
            }
        }
        let own = own.checked().map_err(|error| row.error(error))?;
        let (choice, stated_map) =
            (choice.or(own.choice), map.or(own.stated_map.as_ref()).cloned());
        if (choice, &stated_map) == (own.choice, &own.stated_map) {
            return Ok(own);
        }
        // The bounds are for the suite's own rules and map.
        let case = Case { choice, stated_map, ..own.clone() }
            .checked()
            .map_err(|error| row.error(error))?;
        let is_same = case.rules == own.rules && case.digest == own.digest;
        Ok(if is_same { case } else { Case { lower: None, upper: None, ..case } })
    });
    let mut cases: Vec<Case> = cases.collect::<Result<_, ReadError>>()?;
    let first =
        cases.first_mut().ok_or_else(|| format!("{}: the suite has no rows", path.display()))?;
    first.warnings.extend(warnings);
    Ok(cases)
}

/// A `map` cell that names no file is a label, unless it is plainly meant for another map's file.
fn check_map_label(case: &Case, row: TableRow<'_>) -> Result<(), ReadError> {
    let label = PathBuf::from(row.word("map").replace('\\', "/").to_lowercase());
    let is_own = |own: PathBuf| {
        own.file_stem().map(|stem| stem.to_string_lossy().to_lowercase().into())
            == label.file_stem().map(ToOwned::to_owned)
    };
    if label.extension().is_some_and(|ending| ending == "map" || ending == "xml")
        && !case.own_map().is_ok_and(is_own)
    {
        let cause = "is not a file, counted from the suite's folder, nor the scenario's own map";
        return Err(row.error(format!("the map {:?} {cause}", row.word("map"))));
    }
    Ok(())
}

/// A suite's rows as they stand, without reading their files.
pub fn list(path: &Path) -> Result<Vec<Case>, ReadError> {
    open(path)?.0.rows().map(|row| listed(path, row)).collect()
}

fn listed(suite: &Path, row: TableRow<'_>) -> Result<Case, ReadError> {
    let folder = suite.parent().unwrap_or(Path::new(""));
    let file = |column| PathBuf::from(row.word(column).replace('\\', "/"));
    let choice = RuleChoice::listed(row)?;
    let bound = |[short, long]: [&str; 2]| match row.value::<f64>(short)? {
        None => row.value(long),
        stated => Ok(stated),
    };
    let (lower, upper) = (bound(BOUNDS[0])?.map(Cost::from), bound(BOUNDS[1])?.map(Cost::from));
    let agents = row.need::<std::num::NonZeroUsize>("agents")?.get();
    Ok(Case {
        scenario: row.word("scenario").into(),
        path: folder.join(file("scenario")),
        stated_map: Some(StatedMap::new(folder, &file("map"))).filter(|map| map.path.is_file()),
        agents,
        choice,
        lower,
        upper,
        ..Case::default()
    })
}
