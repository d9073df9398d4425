//! Reads a certificate's result and hands its claims to `verify`, which knows no file format of ours.

use super::{ReadError, read_certified_result};
use crate::check::verify::{self, Claims, Proven, VerifyError};
use crate::problem::{AtGoal, Instance, Objective, Rules};
use std::path::Path;

/// Checks that the certificate in `folder` proves all that its `result.json` claims, for `instance`
/// under the instance's own rules. No solver is trusted.
///
/// # Errors
/// [`VerifyError::NotProven`] if a claim is not proven, and [`VerifyError::Unreadable`] if a file
/// is missing or damaged.
pub fn verify(instance: &Instance, folder: impl AsRef<Path>) -> Result<Proven, VerifyError> {
    let folder = folder.as_ref();
    let path = folder.join(verify::RESULT);
    if !folder.is_dir() {
        let cause = "there is no such folder; `solve --certificate` writes one";
        return Err(VerifyError::unreadable(folder, None, cause));
    }
    verify::size_of_file(&path)?;
    let (result, warnings) = read_certified_result(&path)
        .map_err(|ReadError { file, line, cause }| VerifyError::unreadable(&file, line, cause))?;
    let unproven = |cause: String| VerifyError::not_proven(&path, None, cause);

    let (ours, agents) = (instance.rules(), instance.agents().len());
    if let Some(stated) = result.rules.filter(|stated| stated != ours) {
        return Err(unproven(match flags(&stated, ours) {
            Some(flags) => format!("it is for other rules; to check it under those, give {flags}"),
            None => format!("it is for other rules: {stated}"),
        }));
    }
    let paths = result.plan.as_ref().map(|plan| plan.agent_count());
    if let Some(stated) = result.agents.into_iter().chain(paths).find(|&count| count != agents) {
        let hint = match stated < agents {
            true => format!(
                "; to check it for the first of them, give -k {stated}, or for others --only"
            ),
            false => String::new(),
        };
        return Err(unproven(format!(
            "it is for {stated} agents, but the instance has {agents}{hint}"
        )));
    }
    let plan = result.plan.map(|plan| plan.check(instance)).transpose();
    let claims = Claims {
        status: result.status,
        plan: plan.map_err(|fault| unproven(format!("the plan is invalid: {fault}")))?,
        cost: result.cost,
        sum_of_costs: result.sum_of_costs,
        makespan: result.makespan,
        lower_bound: result.lower_bound,
        stuck_agents: result.stuck_agents,
        prices: result.prices,
        rivals: result.rivals,
        has_price_list: result.has_price_list,
    };
    Ok(Proven { warnings, ..verify::check(instance, folder, &claims)? })
}

/// The flags that turn `ours` into `wanted`; `None` in continuous time, where none would help.
fn flags(wanted: &Rules, ours: &Rules) -> Option<String> {
    let all = |rules: &Rules| {
        [
            format!("--objective {}", Objective::NAMES[rules.objective as usize]),
            format!("--robust {}", rules.robust),
            format!("--at-goal {}", AtGoal::NAMES[rules.at_goal as usize]),
            if rules.turns { "--turns" } else { "no --turns" }.into(),
            if rules.any_goal { "--any-goal" } else { "no --any-goal" }.into(),
        ]
    };
    let differing: Vec<_> = all(wanted).into_iter().filter(|it| !all(ours).contains(it)).collect();
    wanted.discs.or(ours.discs).is_none().then(|| differing.join(" "))
}
