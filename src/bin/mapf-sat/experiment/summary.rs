//! What a set of rows says: instances proven and speed ratios by map, faults, and missing runs.

use super::row::Question;
use super::{Answer, Row, contradictions};
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

/// Below this, start-up drowns the difference between two solvers.
const RATIO_FLOOR_SECONDS: f64 = 0.1;

/// One solver's rows.
pub struct Entrant<'a> {
    pub name: String,
    pub rows: BTreeMap<Question<'a>, &'a Row>,
}

impl Entrant<'_> {
    /// Whether it made that run, or had failed on fewer agents under the benchmark's protocol.
    fn has_faced(&self, question: Question<'_>) -> bool {
        let (source, agents, rules, digest) = question;
        let rows: &BTreeMap<Question<'_>, &Row> = &self.rows;
        let mut fewer = rows.range((source, 0, rules, digest)..question).rev().map(|it| it.1);
        rows.contains_key(&question)
            || fewer
                .any(|row| (&row.rules, &*row.digest) == (rules, digest) && row.rules_out(agents))
    }
}

pub struct Summary<'a> {
    /// The last is the one that the others' speed is measured against.
    pub entrants: Vec<Entrant<'a>>,
    pub faults: Vec<String>,
    pub missing: Vec<String>,
}

/// Rows under different rules are different experiments.
pub fn group(row: &Row) -> String {
    format!("{}{}", row.map, row.rule_flags())
}

impl<'a> Summary<'a> {
    /// Of two rows for one run the later counts, but both are checked.
    pub fn new(rows: &'a [Row]) -> Self {
        let mut variants: BTreeMap<(&str, &str), BTreeSet<&str>> = BTreeMap::new();
        for row in rows {
            row.named_settings().for_each(|(name, value)| {
                _ = variants.entry((&row.solver, name)).or_default().insert(value)
            });
        }
        let mut entrants: Vec<Entrant<'a>> = Vec::new();
        let mut answers: BTreeMap<Question<'a>, Vec<&Row>> = BTreeMap::new();
        for row in rows {
            // One solver under several seeds or limits is several entrants.
            let telling =
                row.named_settings().filter(|&(name, _)| variants[&(&*row.solver, name)].len() > 1);
            let name = telling
                .fold(row.solver.clone(), |label, (name, value)| format!("{label} {name}={value}"));
            let place =
                entrants.iter().position(|entrant| entrant.name == name).unwrap_or(entrants.len());
            entrants
                .extend((place == entrants.len()).then(|| Entrant { name, rows: BTreeMap::new() }));
            entrants[place].rows.insert(row.question(), row);
            answers.entry(row.question()).or_default().push(row);
        }
        let mut faults: Vec<String> = rows
            .iter()
            .filter(|row| !row.fault.is_empty())
            .map(|row| format!("FAULT {row}"))
            .collect();
        for rows in answers.values() {
            let answers = rows.iter().map(|row| Answer {
                solver: &row.solver,
                cost: row.cost,
                lower_bound: row.lower_bound,
                is_unsolvable: row.status == "unsolvable",
            });
            let found = contradictions(&answers.collect::<Vec<_>>());
            faults.extend(
                found.iter().map(|sentence| {
                    format!("CONTRADICTION {}: {sentence}", rows[0].instance_name())
                }),
            );
        }
        Self { entrants, faults, missing: Vec::new() }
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

    /// A header, a line for each map, and one for all.
    pub fn table(&self) -> Vec<Vec<String>> {
        let Some((baseline, others)) = self.entrants.split_last() else { return Vec::new() };
        let mut table = vec![vec!["map".to_owned()]];
        table[0].extend(
            self.entrants
                .iter()
                .map(|entrant| entrant.name.clone())
                .chain(others.iter().map(|entrant| format!("{} speed", entrant.name))),
        );
        for wanted in
            self.rows().map(group).collect::<BTreeSet<_>>().into_iter().map(Some).chain([None])
        {
            let is_wanted = |row: &&Row| wanted.as_ref().is_none_or(|wanted| *wanted == group(row));
            let mut line = vec![wanted.clone().unwrap_or("all".into())];
            let asked: BTreeSet<_> = self.rows().filter(is_wanted).map(Row::question).collect();
            line.extend(self.entrants.iter().map(|entrant| {
                let rows = entrant.rows.values().copied().filter(is_wanted);
                let faced = asked.iter().filter(|&&question| entrant.has_faced(question));
                format!("{}/{}", rows.filter(|row| row.is_proven()).count(), faced.count())
            }));
            line.extend(
                others.iter().map(|entrant| {
                    speed(entrant.rows.values().copied().filter(is_wanted), baseline)
                }),
            );
            table.push(line);
        }
        table
    }

    /// Those that have a line below their header.
    pub fn further_tables(&self) -> impl Iterator<Item = Vec<Vec<String>>> {
        [self.most_agents(), self.certificates()].into_iter().filter(|table| table.len() > 1)
    }

    /// A line for each map: the most agents with which any of its scenarios has a proven optimum.
    fn most_agents(&self) -> Vec<Vec<String>> {
        let names = self.entrants.iter().map(|entrant| entrant.name.clone());
        let mut table = vec![["most agents proven".into()].into_iter().chain(names).collect()];
        for map in self.rows().map(group).collect::<BTreeSet<_>>() {
            let most = self.entrants.iter().map(|entrant| {
                let optima =
                    entrant.rows.values().filter(|row| row.is_proven() && row.status == "optimal");
                let most = optima.filter(|row| group(row) == map).map(|row| row.agents).max();
                most.map_or("-".into(), |most| most.to_string())
            });
            table.push([map.clone()].into_iter().chain(most).collect());
        }
        table
    }

    /// A line for each entrant that wrote certificates.
    fn certificates(&self) -> Vec<Vec<String>> {
        let header =
            ["certificates", "certified", "median MB", "median check s", "longest check s"];
        let mut table = vec![header.map(String::from).to_vec()];
        for Entrant { name, rows } in &self.entrants {
            let asked = rows.values().filter(|row| row.wants_certificate()).count();
            let audits = rows.values().filter(|row| row.is_certified()).map(|row| row.audit);
            let sizes = sorted(audits.clone().filter_map(|audit| Some(audit.bytes? as f64 / 1e6)));
            let times = sorted(audits.clone().filter_map(|audit| audit.seconds));
            let figures = [median(&sizes), median(&times), times.last().copied()]
                .map(|figure| figure.map_or("-".into(), |figure| format!("{figure:.3}")));
            let counts = [name.clone(), format!("{}/{asked}", audits.count())];
            table.extend((asked > 0).then(|| [&counts[..], &figures].concat()));
        }
        table
    }

    pub fn legend(&self) -> String {
        match &self.entrants[..] {
            [] => "There are no rows.".into(),
            [_] => "Counts are instances proven.".into(),
            [.., Entrant { name, .. }] => format!(
                "Counts are instances proven. Speed is how many times faster than {name}: the geometric mean\nover the (n) instances that both prove and either needs {RATIO_FLOOR_SECONDS} s for."
            ),
        }
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        write_aligned(out, &self.table())?;
        writeln!(out, "\n{}", self.legend())?;
        for table in self.further_tables() {
            writeln!(out)?;
            write_aligned(out, &table)?;
        }
        self.missing.iter().chain(&self.faults).try_for_each(|line| writeln!(out, "{line}"))
    }
}

fn sorted(numbers: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut numbers: Vec<f64> = numbers.collect();
    numbers.sort_by(f64::total_cmp);
    numbers
}

fn median(sorted: &[f64]) -> Option<f64> {
    Some(sorted.get(sorted.len() / 2)?.midpoint(sorted[(sorted.len() - 1) / 2]))
}

fn speed<'a>(rows: impl Iterator<Item = &'a Row>, baseline: &Entrant<'a>) -> String {
    let pairs = rows.filter_map(|row| Some((row, *baseline.rows.get(&row.question())?)));
    let timed = pairs.filter(|(row, base)| {
        row.is_proven() && base.is_proven() && base.seconds.max(row.seconds) >= RATIO_FLOOR_SECONDS
    });
    let logs: Vec<f64> =
        timed.map(|(row, base)| (base.seconds / row.seconds.max(1e-6)).ln()).collect();
    match logs.len() {
        0 => "-".into(),
        count => format!("{:.1}x ({count})", (logs.iter().sum::<f64>() / count as f64).exp()),
    }
}

/// The first column is set to the left and the others to the right.
pub fn write_aligned(out: &mut dyn Write, table: &[Vec<String>]) -> io::Result<()> {
    // Formatting panics on a width past 16 bits.
    let width = |column: usize| {
        table.iter().map(|line| line[column].chars().count().min(200)).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..table.first().map_or(0, Vec::len)).map(width).collect();
    for line in table {
        write!(out, "{:<1$}", line[0], widths[0])?;
        line.iter()
            .zip(&widths)
            .skip(1)
            .try_for_each(|(cell, width)| write!(out, "  {cell:>width$}"))?;
        writeln!(out)?;
    }
    Ok(())
}
