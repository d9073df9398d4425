//! Solving, certifying and verifying.
//!
//! Invariant: a run has ended when its call raises, unless Ctrl-C comes a second time.

use crate::errors::{NotProvenError, input, unsolved};
use crate::instance::{Instance, PlanSource, plan_json, result_json};
use crate::task::{self, Task};
use mapf_sat::{CertifyError, Limits, Progress, SolverSpec, VerifyError};
use pyo3::{exceptions::PyOSError, prelude::*};
use serde_json::json;
use std::{path::PathBuf, sync::mpsc, time::Duration};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Asked {
    time_limit: Option<f64>,
    memory_limit: Option<u64>,
    gap: f64,
    threads: usize,
    seed: u64,
    iterations: Option<u64>,
    initial_plan: Option<PlanSource>,
}

impl Asked {
    fn limits(&self) -> PyResult<Limits> {
        let mut limits = Limits::default();
        limits.time = (self.time_limit.map(Duration::try_from_secs_f64).transpose())
            .map_err(|_| input("time_limit must be a number of seconds, or None for no limit"))?;
        if !(0.0..=f64::INFINITY).contains(&self.gap) {
            return Err(input("gap must be a fraction, such as 0.05 for 5%"));
        }
        (limits.memory, limits.gap) = (self.memory_limit, self.gap);
        (limits.threads, limits.seed, limits.iterations) =
            (self.threads, self.seed, self.iterations);
        Ok(limits)
    }
}

/// `report` gets the seconds, the bound and any better plan, and says whether to go on.
#[pyfunction]
pub fn solve(
    py: Python<'_>,
    instance: &Instance,
    solver: Option<&str>,
    asked: Asked,
    folder: Option<PathBuf>,
    report: Option<Bound<'_, PyAny>>,
) -> PyResult<String> {
    let (own, mut limits) = (instance.0.clone(), asked.limits()?);
    if let Some(source) = asked.initial_plan {
        let (plan, fault) = instance
            .read_plan(source)?
            .to_initial_plan(&own)
            .map_err(|fault| input(format!("this cannot be the initial plan: {fault}")))?;
        limits.initial_plan = Some(plan);
        if let Some(fault) = fault {
            let message = format!("the initial plan is not valid here, so it is repaired: {fault}");
            py.import("mapf_sat._errors")?.call_method1("warn", ([message],))?;
        }
    }
    let solver =
        solver.map_or(Ok(SolverSpec::for_rules(own.rules())), str::parse).map_err(input)?;
    let (cancel, (sender, news)) = (limits.cancel.clone(), mpsc::sync_channel::<Progress>(1));
    // A slow callback misses some news, and holds up nothing.
    limits.on_progress(move |progress| _ = sender.try_send(progress.clone()));
    let mut task = Task::start(move || {
        let outcome = match folder {
            None => mapf_sat::solve(&own, &solver, &limits).map_err(unsolved),
            Some(folder) => {
                mapf_sat::certify(&own, &solver, &limits, folder).map_err(|error| match error {
                    CertifyError::Solve(error) => unsolved(error),
                    _ => PyOSError::new_err(error.to_string()),
                })
            }
        };
        result_json(&own, &outcome?)
    })?;
    let mut cost = None;
    let ended = task.wait(py, || {
        let (Some(report), Ok(progress)) = (&report, news.try_recv()) else { return Ok(()) };
        let is_better = std::mem::replace(&mut cost, progress.cost) != progress.cost;
        let plan = py.detach(|| {
            let plan = is_better.then(|| progress.plan().cloned()).flatten();
            plan.map(|plan| plan_json(&instance.0, plan)).transpose()
        })?;
        let news = (progress.elapsed.as_secs_f64(), progress.lower_bound.value(), plan);
        if !report.call1(news)?.is_truthy()? {
            cancel.cancel();
        }
        Ok(())
    });
    ended.inspect_err(|_| {
        cancel.cancel();
        _ = task.wait(py, || Ok(()));
    })?
}

#[pyfunction]
pub fn verify(py: Python<'_>, instance: &Instance, folder: PathBuf) -> PyResult<String> {
    let instance = instance.0.clone();
    let proven = task::run(py, move || mapf_sat::verify(&instance, folder))?;
    let proven = proven.map_err(|error| match error {
        VerifyError::Unreadable(flaw) => input(flaw),
        _ => NotProvenError::new_err(error.to_string()),
    })?;
    let verdict = json!({
        "status": proven.status,
        "cost": proven.cost,
        "lower_bound": proven.lower_bound,
        "reason": proven.reason,
        "warnings": proven.warnings.iter().map(ToString::to_string).collect::<Vec<_>>(),
    });
    Ok(verdict.to_string())
}
