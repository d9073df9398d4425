//! Explaining a plan, or what a run finds.

use crate::errors::{input, unsolved};
use crate::instance::{Instance, PlanSource, invalid_plan, text_of};
use crate::task::Task;
use mapf_sat::explain::{ExplainError, Explanation};
use mapf_sat::{Limits, Outcome, SolverSpec, view};
use pyo3::{exceptions::PyTimeoutError, prelude::*};
use std::time::{Duration, Instant};

/// As in the program, the search for a plan leaves a part of the time limit for the explanation.
const SHARE_OF_SEARCH: f64 = 0.8;

/// Returns the JSON, the text and the page. `lower_bound` is one that a run has proven.
#[pyfunction]
pub fn explain(
    py: Python<'_>,
    instance: &Instance,
    plan: Option<PlanSource>,
    lower_bound: f64,
    time_limit: Option<f64>,
) -> PyResult<(String, String, String)> {
    let (own, started, mut limits) = (instance.0.clone(), Instant::now(), Limits::default());
    let time = time_limit.map(Duration::try_from_secs_f64).transpose();
    let time =
        time.map_err(|_| input("time_limit must be a number of seconds, or None for no limit"))?;
    Explanation::accepts(&own).map_err(unsolved)?;
    let plan =
        plan.map(|plan| instance.read_plan(plan)?.check(&own).map_err(invalid_plan)).transpose()?;
    let cancel = limits.cancel.clone();
    let mut task = Task::start(move || {
        let mut outcome = Outcome::default();
        (outcome.plan, outcome.lower_bound) = (plan, lower_bound.into());
        if outcome.plan.is_none() {
            limits.time = time.map(|time| time.mul_f64(SHARE_OF_SEARCH));
            outcome = mapf_sat::solve(&own, &SolverSpec::default(), &limits).map_err(unsolved)?;
        }
        limits.time = None;
        let explanation =
            Explanation::of_outcome(&own, &outcome, &limits).map_err(|error| match error {
                ExplainError::Solve(error) => unsolved(error),
                _ => PyTimeoutError::new_err(error.to_string()),
            })?;
        limits.time = time.map(|time| time.saturating_sub(started.elapsed()));
        let explanation = explanation.with_groups(&limits).map_err(unsolved)?;
        let page = text_of(|out| view::write_explained_html(out, &explanation, None))?;
        Ok((text_of(|out| explanation.write_json(out))?, explanation.to_string(), page))
    })?;
    task.wait(py, || Ok(())).inspect_err(|_| cancel.cancel())?
}
