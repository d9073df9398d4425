//! The rows by solver, with their faults and contradictions.
//!
//! Invariant: one entrant's runs have the same keys and limits. They may differ in the instance, its rules and the seed.

use super::style::Style;
use crate::experiment::{Answer, Row, contradictions, row::Question};
use std::collections::{BTreeMap, BTreeSet};

/// An instance and a seed.
pub type Trial<'a> = (Question<'a>, &'a str);

/// What the lines of a table stand for.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum By {
    Map,
    Agents,
    Seed,
}

impl By {
    pub fn name(self) -> &'static str {
        ["map", "agents", "seed"][self as usize]
    }

    /// A number to sort by, and the line's name. Rows under different rules are different experiments.
    pub fn group(self, row: &Row) -> Group {
        let (number, name) = match self {
            Self::Map => (0, row.map.clone()),
            Self::Agents => (row.agents as u64, row.agents.to_string()),
            Self::Seed => (row.seed().parse().unwrap_or(0), row.seed().into()),
        };
        let only =
            if row.only.is_empty() { String::new() } else { format!(" --only {}", row.only) };
        (number, format!("{name}{only}{}", row.rule_flags()))
    }
}

pub type Group = (u64, String);

#[derive(Clone, Copy, PartialEq)]
pub enum Pooling {
    /// One solver's runs under all seeds are one entrant.
    Seeds,
    None,
}

/// One solver's rows.
pub struct Entrant<'a> {
    pub name: String,
    pub style: Style,
    pub rows: BTreeMap<Trial<'a>, &'a Row>,
}

impl<'a> Entrant<'a> {
    /// Its run of `trial`, or its failure on fewer agents, which settles `trial` under the benchmark's protocol.
    pub fn settling(&self, trial: Trial<'a>) -> Option<&'a Row> {
        let ((source, agents, rules, digest), seed) = trial;
        self.rows.get(&trial).copied().or_else(|| {
            let mut fewer =
                self.rows.range(((source, 0, rules, digest), "")..trial).rev().map(|it| *it.1);
            fewer.find(|row| {
                (&row.rules, &*row.digest, row.seed()) == (rules, digest, seed)
                    && row.rules_out(agents)
            })
        })
    }

    /// Its run of the same instance as `other`, with the same seed if it has that.
    pub fn counterpart(&self, other: &'a Row) -> Option<&'a Row> {
        let any = || {
            self.rows.range((other.question(), "")..).next().filter(|it| it.0.0 == other.question())
        };
        self.rows.get(&(other.question(), other.seed())).or_else(|| Some(any()?.1)).copied()
    }
}

pub struct Summary<'a> {
    /// The last is the one that the others' speed is measured against.
    pub entrants: Vec<Entrant<'a>>,
    pub by: By,
    pub faults: Vec<String>,
    pub missing: Vec<String>,
}

impl<'a> Summary<'a> {
    /// Of two rows for one run the later counts, but both are checked.
    pub fn new(rows: &'a [Row], pooling: Pooling, by: By) -> Self {
        let mut variants: BTreeMap<_, BTreeSet<&str>> = BTreeMap::new();
        // The rules and a certificate override some keys, so keys differ in earnest only where those agree.
        let scope = |row: &'a Row, name| {
            (name == "options").then(|| (&row.rules[0], row.wants_certificate()))
        };
        for row in rows {
            for (name, value) in row.named_settings() {
                variants.entry((&*row.solver, name, scope(row, name))).or_default().insert(value);
            }
        }
        let mut entrants: Vec<Entrant<'a>> = Vec::new();
        for row in rows {
            // One solver under several limits is several entrants.
            let telling = row.named_settings().filter(|&(name, _)| {
                variants[&(&*row.solver, name, scope(row, name))].len() > 1
                    && (name != "seed" || pooling == Pooling::None)
            });
            let name = telling.fold(row.solver.clone(), |label, (name, value)| match name {
                "options" => format!(
                    "{label} {}",
                    differing(value, &variants[&(&*row.solver, name, scope(row, name))])
                ),
                _ => format!("{label} {name}={value}"),
            });
            let place = entrants.iter().position(|it| it.name == name).unwrap_or_else(|| {
                let style = Style::of(&name, entrants.iter().map(|it| it.style));
                entrants.push(Entrant { name, style, rows: BTreeMap::new() });
                entrants.len() - 1
            });
            entrants[place].rows.insert((row.question(), row.seed()), row);
        }
        Self { entrants, by, faults: faults(rows), missing: Vec::new() }
    }

    pub fn measure_against(&mut self, solver: &str) -> Result<(), String> {
        let place = self.entrants.iter().position(|entrant| entrant.name == solver);
        self.entrants[place.ok_or_else(|| format!("the results have no solver {solver:?}"))?..]
            .rotate_left(1);
        Ok(())
    }

    pub fn rows(&self) -> impl Iterator<Item = &'a Row> + Clone {
        self.entrants.iter().flat_map(|entrant| entrant.rows.values().copied())
    }

    /// The trials that any solver has run, by group.
    pub fn trials(&self, by: By) -> BTreeMap<Group, BTreeSet<Trial<'a>>> {
        let mut groups: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
        for row in self.rows() {
            groups.entry(by.group(row)).or_default().insert((row.question(), row.seed()));
        }
        groups
    }

    /// The word for a run that did what was asked of it.
    pub fn success(&self) -> &'static str {
        if self.rows().any(|row| row.gap() > 0.0) { "within the gap" } else { "proven" }
    }

    /// A sentence with the version and the limits of the runs.
    pub fn conditions(&self) -> String {
        let list = |cell: &dyn Fn(&Row) -> String| {
            let values: BTreeSet<String> =
                self.rows().map(cell).filter(|it| !it.is_empty()).collect();
            let mut values = Vec::from_iter(values);
            values.sort_by_key(|it| it.parse::<u64>().ok());
            match &values[..] {
                [] => "not recorded".into(),
                [first, _, _, _, _, .., last] => format!("{} from {first} to {last}", values.len()),
                few => few.join(", "),
            }
        };
        let setting = |wanted: &str, show: fn(&str) -> String| {
            list(&|row| {
                row.named_settings()
                    .find(|it| it.0 == wanted)
                    .map_or(String::new(), |it| show(it.1))
            })
        };
        let seconds = |cell: &str| match cell {
            "" => String::new(),
            "0" => "none".into(),
            _ => format!("{cell} s"),
        };
        let memory = |cell: &str| match cell.parse::<f64>() {
            Ok(0.0) => "none".into(),
            Ok(bytes) => format!("{:.0} MiB", bytes / f64::from(1 << 20)),
            Err(_) => "the default".into(),
        };
        let gap = setting("gap", |cell| match cell {
            "" => "0%".into(),
            "inf" => "any".into(),
            _ => format!("{cell}%"),
        });
        format!(
            "Version of mapf-sat: {}. Time limit: {}. Memory limit: {}. Threads: {}. Gap: {gap}. Seeds: {}.",
            list(&|row| row.version.clone()),
            setting("time_limit", seconds),
            setting("memory_limit", memory),
            setting("threads", str::to_owned),
            setting("seed", str::to_owned),
        )
    }
}

/// Those of the keys in `options` that not all of the `variants` have.
fn differing(options: &str, variants: &BTreeSet<&str>) -> String {
    let is_common = |key: &&str| variants.iter().all(|other| other.split(',').any(|it| it == *key));
    options.split(',').filter(|key| !is_common(key)).collect::<Vec<_>>().join(",")
}

fn faults(rows: &[Row]) -> Vec<String> {
    let mut answers: BTreeMap<Question<'_>, Vec<&Row>> = BTreeMap::new();
    rows.iter().for_each(|row| answers.entry(row.question()).or_default().push(row));
    let own = rows.iter().filter(|row| !row.fault.is_empty()).map(|row| format!("FAULT {row}"));
    let between = answers.values().flat_map(|rows| {
        let answers = rows.iter().map(|row| Answer {
            solver: &row.solver,
            cost: row.cost,
            lower_bound: row.lower_bound,
            is_unsolvable: row.status == "unsolvable",
        });
        let found = contradictions(&answers.collect::<Vec<_>>()).into_iter();
        found.map(|sentence| format!("CONTRADICTION {}: {sentence}", rows[0].instance_name()))
    });
    own.chain(between).collect()
}
