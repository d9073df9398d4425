//! Which rows still count. A table keeps every row, so after an edit it has rows of files that no
//! longer exist in that form.
//!
//! Invariant: of one scenario, only rows with the digest of its newest row stand, and an
//! `error` only until its run is made again.

use super::{Case, Row, contender, contender::SUBOPTIMAL};
use mapf_sat::{Objective, Rules, SolverSpec};
use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::Path;

/// Gives the rows without a digest that of their files today, so that the next edit is noticed.
/// Returns their places.
pub fn adopt(rows: &mut [Row], cases: &[Case]) -> Vec<usize> {
    let mut adopted = Vec::new();
    for (place, row) in rows.iter_mut().enumerate().filter(|(_, row)| row.digest.is_empty()) {
        let alike =
            cases.iter().filter(|case| case.has_source(row.source()) && case.map_name() == row.map);
        let near = alike.filter(|case| may_share_files(&row.suite, &case.suite));
        if let Some(case) = near.min_by_key(|case| case.suite != row.suite) {
            row.digest.clone_from(&case.digest);
            adopted.push(place);
        }
    }
    adopted
}

/// A solver gains keys from release to release. A row that agrees in all the keys that it has is
/// still of that solver, and is given the fullest of the `lists`, which are by solver.
pub fn complete_options(rows: &mut [Row], lists: &BTreeSet<(String, String)>) {
    correct_options(rows);
    // An external command is no list of keys.
    for row in rows.iter_mut().filter(|row| !row.is_external()) {
        let covers = |list: &str| {
            row.options().split(',').all(|key| list.split(',').any(|other| other == key))
        };
        let fuller = lists.iter().filter(|(solver, list)| *solver == row.solver && covers(list));
        if let Some((_, list)) = fuller.max_by_key(|(_, list)| list.len()) {
            row.set_options(list);
        }
    }
}

/// Older rows have the values that were asked for, even of keys that were overridden. They get those that took effect.
fn correct_options(rows: &mut [Row]) {
    let mut corrected: HashMap<_, Option<String>> = HashMap::new();
    for row in rows.iter_mut().filter(|row| row.spec.is_empty() && !row.is_external()) {
        let (mut rules, is_certified) = (Rules::default(), row.wants_certificate());
        rules.objective =
            if row.rules[0] == "makespan" { Objective::Makespan } else { Objective::SumOfCosts };
        let text =
            format!("{}:{}", row.solver.split(':').next().unwrap_or_default(), row.options());
        let key = (text.clone(), row.rules[0].clone(), is_certified);
        let as_run = || {
            Some(contender::listed(&text.parse::<SolverSpec>().ok()?.as_run(&rules, is_certified)))
        };
        if let Some(options) = corrected
            .entry(key)
            .or_insert_with(as_run)
            .as_ref()
            .filter(|_| !row.options().is_empty())
        {
            row.set_options(options);
        }
    }
}

/// Once a solver has been declared suboptimal, the bare plans of its earlier rows claim nothing either.
fn withdraw_claims(rows: &mut [Row]) {
    let declared = rows.iter().filter(|row| row.options().starts_with(SUBOPTIMAL));
    let declared: HashSet<_> =
        declared.map(|row| (row.solver.clone(), row.options().to_owned())).collect();
    for row in rows.iter_mut().filter(|row| row.is_external()) {
        let options = format!("{SUBOPTIMAL}{}", row.options());
        if declared.contains(&(row.solver.clone(), options.clone())) {
            row.set_options(&options);
            if row.cost.is_some() && row.stats.is_empty() && row.gap().is_finite() {
                (row.status, row.lower_bound) = ("feasible".into(), None);
                row.stopped_by.clear();
            }
        }
    }
}

/// One name in suites of two folders is two files, unless the older suite has moved away.
fn may_share_files(older_suite: &str, newer_suite: &str) -> bool {
    let (older, newer) = (Path::new(older_suite), Path::new(newer_suite));
    newer_suite.is_empty() || older.parent() == newer.parent() || !older.exists()
}

/// The rows that stand, in their order.
pub fn sift(mut rows: Vec<Row>) -> Vec<Row> {
    correct_options(&mut rows);
    withdraw_claims(&mut rows);
    let lists = rows.iter().map(|row| (row.solver.clone(), row.options().into())).collect();
    complete_options(&mut rows, &lists);
    // Not the order of the lines, since people sort tables and list files in any order.
    let mut newest_first: Vec<usize> = (0..rows.len()).rev().collect();
    newest_first.sort_by(|&a, &b| rows[b].recorded_at.total_cmp(&rows[a].recorded_at));
    let mut digests: Vec<Option<String>> = vec![None; rows.len()];
    // For each scenario, the newest row from each folder.
    let mut leaders: HashMap<_, Vec<&Row>> = HashMap::new();
    let (known, unknown): (Vec<usize>, Vec<usize>) =
        newest_first.iter().partition(|&&place| !rows[place].digest.is_empty());
    let (mut runs, mut edited) = (HashSet::new(), HashSet::new());
    for place in known.into_iter().chain(unknown) {
        let row = &rows[place];
        let leaders = leaders.entry(row.source()).or_default();
        let leader = leaders.iter().find(|leader| may_share_files(&row.suite, &leader.suite));
        let leader = leader.copied().unwrap_or(row);
        if std::ptr::eq(leader, row) {
            leaders.push(row);
        }
        let run =
            (row.source(), &leader.digest, row.agents, &row.rules, &row.solver, &row.settings);
        let stands = if row.digest == leader.digest {
            runs.insert(run) || !row.is_error()
        } else if row.digest.is_empty() {
            // Nothing says what it was run on, so it stands until something says otherwise.
            row.map == leader.map && !edited.contains(&row.source()) && !runs.contains(&run)
        } else {
            edited.insert(row.source());
            false
        };
        digests[place] = stands.then(|| leader.digest.clone());
    }
    let standing = rows.into_iter().zip(digests);
    standing.filter_map(|(row, digest)| Some(Row { digest: digest?, ..row })).collect()
}
