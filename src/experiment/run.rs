//! One solver on one instance, in a process of its own, so that a crash costs one row and the
//! time and memory are that run's alone. Every plan is read back and validated here.

use super::process::{self, Finished};
use super::{External, Row, suite::Case};
use mapf_sat::{Cost, SolverSpec, Status, formats};
use serde::Deserialize;
use std::{error::Error, path::Path, process::Command, time::Duration};

/// How long past its own time limit a process may live.
const GRACE: Duration = Duration::from_secs(2);

pub enum Contender {
    Ours(SolverSpec),
    External(External),
}

impl Contender {
    pub fn name(&self) -> String {
        match self {
            Self::Ours(spec) => spec.to_string(),
            Self::External(external) => external.name.clone(),
        }
    }
}

pub struct Settings {
    /// Zero is none.
    pub time_limit: Duration,
    pub seed: u64,
}

#[derive(Clone, Copy)]
pub struct Run<'a> {
    pub case: &'a Case,
    pub contender: &'a Contender,
    pub settings: &'a Settings,
}

/// What a result file says beside its plan.
#[derive(Deserialize)]
struct Claim {
    status: Status,
    lower_bound: Option<Cost>,
    #[serde(default)]
    stats: serde_json::Map<String, serde_json::Value>,
}

impl Run<'_> {
    pub fn execute(self) -> Row {
        let mut row = Row {
            scenario: self.case.scenario.clone(),
            agents: self.case.agents,
            solver: self.contender.name(),
            map: self
                .case
                .map
                .as_ref()
                .unwrap_or(&self.case.path)
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .into(),
            ..Row::default()
        };
        if let Err(error) = self.fill(&mut row) {
            (row.status, row.fault) = ("error".into(), error.to_string());
        }
        row
    }

    fn fill(self, row: &mut Row) -> Result<(), Box<dyn Error>> {
        let folder = tempfile::tempdir()?;
        let plan = folder.path().join("plan");
        let limit = Some(self.settings.time_limit).filter(|limit| !limit.is_zero());
        let finished = process::run(
            self.command(folder.path(), &plan)?,
            folder.path(),
            limit.map(|limit| limit.saturating_add(GRACE)),
        )
        .map_err(|error| format!("the solver could not be run: {error}"))?;
        (row.seconds, row.peak_bytes) =
            (finished.wall_time.as_micros() as f64 / 1e6, finished.peak_bytes);
        let mut status = Status::Unknown;
        match finished {
            Finished { status: None, .. } => {}
            _ if plan.metadata().is_ok_and(|file| file.len() > 0) => {
                status = self.read_answer(&plan, row)?
            }
            Finished { status: Some(exit), .. } if exit.success() => {}
            Finished { status: Some(exit), complaint, .. } => {
                return Err(format!("{exit}: {complaint}").into());
            }
        }
        row.status = status.to_string();
        row.fault = match (status, self.case.upper) {
            (Status::Unsolvable, Some(upper)) => format!("the suite knows a plan of cost {upper}"),
            _ => self.case.contradiction(row.cost, row.lower_bound).unwrap_or_default(),
        };
        Ok(())
    }

    fn command(self, folder: &Path, plan: &Path) -> std::io::Result<Command> {
        let Self { case, settings, .. } = self;
        let [agents, seconds, seed] = [
            case.agents.to_string(),
            settings.time_limit.as_secs_f64().to_string(),
            settings.seed.to_string(),
        ];
        Ok(match self.contender {
            Contender::Ours(spec) => {
                let mut command = Command::new(std::env::current_exe()?);
                command.args([
                    "solve",
                    "--solver",
                    &spec.to_string(),
                    "-k",
                    &agents,
                    "-t",
                    &seconds,
                    "--seed",
                    &seed,
                ]);
                command.arg("-o").arg(plan).arg("--").arg(&case.path);
                command
            }
            Contender::External(external) => external.command(&[
                ("map", case.map.as_ref().unwrap_or(&case.path).as_ref()),
                ("scenario", case.path.as_ref()),
                ("agents", agents.as_ref()),
                ("time_limit", seconds.as_ref()),
                ("seed", seed.as_ref()),
                ("plan", plan.as_ref()),
                ("folder", folder.as_ref()),
            ]),
        })
    }

    /// A file in our result format states its status. Any other plan is a claim of an optimum.
    fn read_answer(self, file: &Path, row: &mut Row) -> Result<Status, Box<dyn Error>> {
        let claim: Option<Claim> = serde_json::from_str(&formats::read_text(file)?).ok();
        let status = claim.as_ref().map_or(Status::Optimal, |claim| claim.status);
        if matches!(status, Status::Optimal | Status::Feasible) {
            let instance = formats::read_instance(&self.case.path, &self.case.read_options())?;
            let plan = formats::read_plan(file)?
                .check(&instance)
                .map_err(|violation| format!("invalid plan: {violation}"))?;
            row.cost = Some(plan.cost(instance.rules().objective));
        }
        row.lower_bound = if status == Status::Optimal {
            row.cost
        } else {
            claim.as_ref().and_then(|claim| claim.lower_bound)
        };
        row.stats =
            claim.map(|claim| serde_json::Value::from(claim.stats).to_string()).unwrap_or_default();
        Ok(status)
    }
}
