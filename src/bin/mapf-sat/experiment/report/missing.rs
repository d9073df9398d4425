//! The shards without rows, and the runs that the rest of their sweep implies.

use super::summary::{Entrant, Summary};
use crate::experiment::{Case, Row, Shard, row, rules, suite};
use mapf_sat::formats::ReadError;
use std::collections::BTreeSet;
use std::path::Path;

/// An instance, as far as it is known without a look at its files.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Wanted {
    scenario: String,
    map: Option<String>,
    only: Option<String>,
    agents: usize,
    rules: rules::Cells<Option<String>>,
}

impl Wanted {
    fn of(row: &Row) -> Self {
        Self {
            scenario: row.scenario.clone(),
            map: Some(row.stated_map.clone()),
            only: Some(row.only.clone()),
            agents: row.agents,
            rules: row.rules.clone().map(Some),
        }
    }

    fn listed(case: Case) -> Self {
        Self {
            scenario: case.scenario,
            map: case.stated_map.map(|map| map.name),
            only: None,
            agents: case.agents,
            rules: case.choice.stated_cells(),
        }
    }

    /// Whether the row is of this instance, but for the number of agents.
    fn is_like(&self, row: &Row) -> bool {
        let agrees =
            |(stated, real): (&Option<String>, _)| stated.iter().all(|stated| stated == real);
        // A suite may name the scenario's own map, which a row does not record.
        let is_own = |map: &str| {
            row.stated_map.is_empty() && Path::new(map).file_stem() == Some(row.map.as_ref())
        };
        row.scenario == self.scenario
            && self.only.iter().all(|only| *only == row.only)
            && self.map.iter().all(|map| *map == row.stated_map || is_own(map))
            && self.rules.iter().zip(&row.rules).all(agrees)
    }

    /// Whether it made that run, or had failed on fewer agents under the benchmark's protocol.
    fn is_met_by(&self, entrant: &Entrant<'_>, seed: &str) -> bool {
        entrant.rows.values().filter(|row| row.seed() == seed).any(|row| {
            (row.agents == self.agents || row.rules_out(self.agents)) && self.is_like(row)
        })
    }

    /// The default solver is one in unit time and another in continuous time.
    fn is_left_to_others(&self, entrant: &Entrant<'_>, summary: &Summary<'_>) -> bool {
        let tried = summary.rows().find(|row| row.agents == self.agents && self.is_like(row));
        let is_continuous = |row: &Row| !row.rules[4].is_empty();
        tried.is_some_and(|tried| {
            entrant.rows.values().all(|row| is_continuous(row) != is_continuous(tried))
        })
    }

    fn name(&self) -> String {
        let [map, only] = [&self.map, &self.only].map(|it| it.as_deref().unwrap_or_default());
        let source = row::Source { scenario: &self.scenario, map, only };
        row::instance_name(source, self.agents, &self.rules.clone().map(Option::unwrap_or_default))
    }
}

/// A line for each.
pub fn find(summary: &Summary<'_>, stated_suite: Option<&Path>) -> Result<Vec<String>, ReadError> {
    let mut missing = shards(summary);
    for suite in summary.rows().map(|row| &*row.suite).collect::<BTreeSet<_>>() {
        let rows: Vec<&Row> = summary.rows().filter(|row| row.suite == suite).collect();
        let listed = match stated_suite {
            Some(path) => suite::list(path)?,
            None => suite::list(Path::new(suite)).unwrap_or_default(),
        };
        let untried = listed.into_iter().map(Wanted::listed).filter(|wanted| {
            !rows.iter().any(|row| row.agents == wanted.agents && wanted.is_like(row))
        });
        let wanted: BTreeSet<_> = rows.iter().copied().map(Wanted::of).chain(untried).collect();
        for entrant in &summary.entrants {
            let own = entrant.rows.values().filter(|row| row.suite == suite);
            let seeds: BTreeSet<&str> = own.map(|row| row.seed()).collect();
            for &seed in &seeds {
                let absent = wanted.iter().filter(|wanted| {
                    !wanted.is_met_by(entrant, seed) && !wanted.is_left_to_others(entrant, summary)
                });
                let seed = if seeds.len() > 1 { format!(" seed={seed}") } else { String::new() };
                missing.extend(
                    absent.map(|it| format!("MISSING {} {}{seed}", it.name(), entrant.name)),
                );
            }
        }
    }
    Ok(missing)
}

fn shards(summary: &Summary<'_>) -> Vec<String> {
    let shards = summary.rows().filter_map(|row| row.shard.parse().ok());
    let shards: BTreeSet<_> = shards.map(|shard: Shard| (shard.count, shard.number)).collect();
    let expected: BTreeSet<_> = shards
        .iter()
        .flat_map(|&(count, _)| (1..=count).map(move |number| (count, number)))
        .collect();
    expected
        .difference(&shards)
        .map(|(count, number)| format!("MISSING shard {number}/{count}"))
        .collect()
}
