//! The kept plans of a sweep as one MAPF Tracker submission: for each instance, the cheapest plan and the best bound.
//!
//! Invariant: each plan is validated again, and only for the Tracker's own problem. A bound is only ever one that a
//! solver of ours has proven, since the Tracker takes bounds on trust.

use super::Summary;
use crate::experiment::{Case, Row, row::Question};
use mapf_sat::formats::{self, PlanFormat};
use mapf_sat::{Cost, Outcome};
use serde_json::Value;
use std::collections::BTreeMap;
use std::{error::Error, path::Path};

pub struct Submission {
    pub entries: Vec<Value>,
    /// The instances with a kept plan that are none of the Tracker's.
    pub left_out: Vec<String>,
}

/// `suite` is where the suite is now, if it has moved.
pub fn gather(summary: &Summary<'_>, suite: Option<&Path>) -> Result<Submission, Box<dyn Error>> {
    let mut instances: BTreeMap<Question<'_>, Vec<&Row>> = BTreeMap::new();
    summary.rows().for_each(|row| instances.entry(row.question()).or_default().push(row));
    let mut submission = Submission { entries: Vec::new(), left_out: Vec::new() };
    for rows in instances.values() {
        let kept = rows.iter().filter(|row| !row.plan.is_empty());
        let Some(best) = kept.min_by(|a, b| value(a.cost).total_cmp(&value(b.cost))) else {
            continue;
        };
        let ours = rows.iter().filter(|row| !row.is_external());
        let bound = ours.map(|row| value(row.lower_bound)).fold(0.0, f64::max);
        match entry(best, bound, suite)
            .map_err(|error| format!("{}: {error}", best.instance_name()))?
        {
            Some(entry) => submission.entries.push(entry),
            None => submission.left_out.push(best.instance_name()),
        }
    }
    Ok(submission)
}

fn value(cost: Option<Cost>) -> f64 {
    cost.map_or(0.0, Cost::value)
}

fn entry(row: &Row, bound: f64, suite: Option<&Path>) -> Result<Option<Value>, Box<dyn Error>> {
    if !(row.rule_flags().is_empty() && row.stated_map.is_empty() && row.only.is_empty()) {
        return Ok(None);
    }
    let suite = suite.unwrap_or(Path::new(&row.suite));
    let folders = [suite.parent().unwrap_or(suite), &row.folder];
    let paths = folders.map(|folder| folder.join(row.scenario.replace('\\', "/")));
    let path = paths.iter().find(|path| path.is_file()).unwrap_or(&paths[0]).clone();
    let case = Case { path, agents: row.agents, ..Case::default() }.checked()?;
    if case.digest != row.digest {
        return Err("the scenario or its map has changed since the run".into());
    }
    let (instance, mut outcome, mut text) = (case.read()?, Outcome::default(), Vec::new());
    if !PlanFormat::Tracker.suits(&instance) {
        return Ok(None);
    }
    let file = row.folder.join(&row.plan);
    let plan = formats::read_plan(&file, &instance)?.check(&instance);
    outcome.plan = Some(plan.map_err(|fault| format!("{} is invalid: {fault}", file.display()))?);
    outcome.lower_bound = bound.into();
    formats::write_plan(&mut text, PlanFormat::Tracker, &instance, &outcome)?;
    Ok(Some(serde_json::from_slice::<Value>(&text)?).filter(|entry| !entry["type_id"].is_null()))
}
