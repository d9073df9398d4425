//! One solver on one instance, in a process of its own, so that a crash costs one row and the
//! time and memory are that run's alone. Every plan is read back and validated here.

use super::minder::{Exit, Leash};
use super::row::yes_or_no;
use super::surrender::is_surrender;
use super::{Case, External, Row, Sweep, audit, process, rules};
use mapf_sat::{Cost, SolverSpec, Status, formats};
use serde::Deserialize;
use std::{error::Error, path::Path, process::Command, time::Duration};

/// How long past its own time limit a process may live.
const GRACE: Duration = Duration::from_secs(2);
/// A scheduler's signal can reach a child before it reaches us.
const SIGNAL_DELAY: Duration = Duration::from_millis(30);

pub enum Contender {
    /// The solver that `solve` would choose.
    Default,
    Ours(SolverSpec),
    External(External),
}

impl Contender {
    pub fn spec(&self, case: &Case) -> Option<SolverSpec> {
        match self {
            Self::Default => Some(SolverSpec::for_rules(&case.rules)),
            Self::Ours(spec) => Some(spec.clone()),
            Self::External(_) => None,
        }
    }

    pub fn name(&self, case: &Case) -> String {
        match self {
            Self::External(external) => external.name.clone(),
            _ => self.spec(case).unwrap_or_default().to_string(),
        }
    }

    /// Every key with its value, or the command.
    pub fn options(&self, case: &Case) -> String {
        let keys = self
            .spec(case)
            .unwrap_or_default()
            .keys()
            .into_iter()
            .map(|key| format!("{}={}", key.name, key.value));
        if let Self::External(external) = self {
            external.command.trim().replace(['\r', '\n'], " ")
        } else {
            keys.collect::<Vec<_>>().join(",")
        }
    }
}

#[derive(Clone, Copy)]
pub struct Run<'a> {
    pub case: &'a Case,
    pub contender: &'a Contender,
    pub sweep: &'a Sweep,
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
    /// The row with all that is known before the run.
    pub fn blank_row(self) -> Row {
        let (Self { case, contender, sweep }, limits) = (self, &self.sweep.limits);
        Row {
            scenario: case.scenario.clone(),
            agents: case.agents,
            solver: contender.name(case),
            map: case.map_name(),
            stated_map: case.stated_map_name().into(),
            digest: case.digest.clone(),
            rules: rules::cells(&case.rules),
            settings: [
                contender.options(case),
                limits.seed.to_string(),
                limits.threads.to_string(),
                self.time_limit(),
                sweep.stated_memory.map_or(String::new(), |bytes| bytes.to_string()),
                ((limits.gap * 1e11).round() / 1e9).to_string(),
                yes_or_no(sweep.certify).into(),
            ],
            suite: case.suite.clone(),
            protocol: if sweep.until_failure { "until-failure" } else { "all" }.into(),
            shard: sweep.shard.map_or(String::new(), |shard| shard.to_string()),
            version: env!("CARGO_PKG_VERSION").into(),
            ..Row::default()
        }
    }

    fn time_limit(self) -> String {
        self.sweep.limits.time.unwrap_or_default().as_secs_f64().to_string()
    }

    /// `None` if the sweep was interrupted, since the run then did not have its time.
    pub fn execute(self, mut row: Row) -> Option<Row> {
        let cancel = &self.sweep.limits.cancel;
        if !cancel.is_cancelled()
            && let Err(error) = self.fill(&mut row)
        {
            (row.status, row.fault) = ("error".into(), error.to_string());
        }
        if !row.is_proven() {
            std::thread::sleep(SIGNAL_DELAY);
        }
        (row.is_proven() || !cancel.is_cancelled()).then_some(row)
    }

    fn fill(self, row: &mut Row) -> Result<(), Box<dyn Error>> {
        let (folder, limits) = (tempfile::tempdir()?, &self.sweep.limits);
        let plan = folder.path().join("plan");
        let is_external = matches!(self.contender, Contender::External(_));
        let grace = audit::patience(limits).filter(|_| self.sweep.certify).unwrap_or(GRACE);
        let leash = Leash {
            time: limits.time.map(|limit| limit.saturating_add(grace)),
            // Our own solvers keep the limit themselves, and then still report their bound.
            memory: limits.memory.filter(|_| is_external),
            keeps_output: false,
        };
        let command = self.command(folder.path(), &plan)?;
        let (measured, complaint) =
            process::run(&command, folder.path(), &leash, &limits.cancel)
                .map_err(|error| format!("the solver could not be run: {error}"))?;
        (row.seconds, row.peak_bytes) =
            (measured.wall_time.as_micros() as f64 / 1e6, measured.peak_bytes);
        if self.case.digest_now()? != self.case.digest {
            return Err("the scenario or its map was edited during the sweep".into());
        }
        // The row must state the very claims that are verified.
        let certified = folder.path().join(audit::FOLDER).join("result.json");
        let has_certificate = self.sweep.certify && certified.exists();
        let answer = if has_certificate { &certified } else { &plan };
        let status = match &measured.exit {
            None => Status::Unknown,
            Some(exit) => self.judge(exit, &complaint, answer, row)?,
        };
        row.status = status.to_string();
        row.fault = match (status, self.case.upper) {
            (Status::Unsolvable, Some(upper)) => format!("the suite knows a plan of cost {upper}"),
            _ => self.case.contradiction(row.cost, row.lower_bound).unwrap_or_default(),
        };
        let rejection = if has_certificate && measured.exit.is_some() {
            let rejection;
            (row.audit, rejection) = audit::check(self.case, folder.path(), limits)
                .map_err(|error| format!("the certificate could not be checked: {error}"))?;
            rejection
        } else {
            (self.sweep.certify && status != Status::Unknown)
                .then(|| format!("no certificate was written: {complaint}"))
        };
        if row.fault.is_empty() {
            row.fault = rejection.unwrap_or_default();
        }
        Ok(())
    }

    fn command(self, folder: &Path, plan: &Path) -> std::io::Result<Command> {
        let (case, limits) = (self.case, &self.sweep.limits);
        let (agents, seconds, seed) =
            (case.agents.to_string(), self.time_limit(), limits.seed.to_string());
        let [objective, robust, at_goal, neighbours, radius, turns, any_goal] =
            rules::cells(&case.rules);
        // A file whose name begins with a dash must not look like an option.
        let [map, scenario] = [&case.map, &case.path].map(|path| Path::new(".").join(path));
        let Contender::External(external) = self.contender else {
            let mut command = Command::new(std::env::current_exe()?);
            command.args([
                "solve",
                "--solver",
                &self.contender.name(case),
                "-t",
                &seconds,
                "--seed",
                &seed,
            ]);
            command.args([
                format!("--threads={}", limits.threads),
                format!("--gap={}", limits.gap * 100.0),
                format!("--memory-limit={}", limits.memory.unwrap_or(0)),
            ]);
            if self.sweep.certify {
                command.arg("--certificate").arg(folder.join(audit::FOLDER));
            }
            command.arg("-o").arg(plan).args(case.arguments());
            return Ok(command);
        };
        Ok(external.command(&[
            ("map", map.as_ref()),
            ("scenario", scenario.as_ref()),
            ("agents", agents.as_ref()),
            ("time_limit", seconds.as_ref()),
            ("seed", seed.as_ref()),
            ("objective", objective.as_ref()),
            ("robust", robust.as_ref()),
            ("at_goal", at_goal.as_ref()),
            ("radius", radius.as_ref()),
            ("neighbours", neighbours.as_ref()),
            ("turns", turns.as_ref()),
            ("any_goal", any_goal.as_ref()),
            ("plan", plan.as_ref()),
            ("folder", folder.as_ref()),
        ]))
    }

    fn judge(
        self,
        exit: &Exit,
        complaint: &str,
        plan: &Path,
        row: &mut Row,
    ) -> Result<Status, Box<dyn Error>> {
        let written = plan.exists().then(|| formats::Table::bytes(plan)).transpose()?;
        let answer = match &written {
            Some(bytes) if !bytes.trim_ascii().is_empty() => self.read_answer(plan, bytes, row),
            _ => Err(format!("{}: {complaint}", exit.description).into()),
        };
        // Our own program exits with 3 and no file if a limit comes while it writes its result.
        let is_ours = !matches!(self.contender, Contender::External(_));
        let was_cut_off = is_ours && exit.code == Some(3) && written.is_none();
        let gave_up = || was_cut_off || is_surrender(exit, written.as_deref(), complaint);
        answer.or_else(|fault| if gave_up() { Ok(Status::Unknown) } else { Err(fault) })
    }

    /// A file in our result format states its status. Any other plan is a claim of an optimum.
    fn read_answer(
        self,
        file: &Path,
        bytes: &[u8],
        row: &mut Row,
    ) -> Result<Status, Box<dyn Error>> {
        let claim: Option<Claim> = serde_json::from_slice(bytes).ok();
        let status = claim.as_ref().map_or(Status::Optimal, |claim| claim.status);
        if matches!(status, Status::Optimal | Status::Feasible) {
            let instance = self.case.read()?;
            let plan = formats::read_plan(file, &instance)?
                .check(&instance)
                .map_err(|violation| format!("invalid plan: {violation}"))?;
            row.cost = Some(plan.cost(instance.rules().objective));
        }
        row.lower_bound = if status == Status::Optimal {
            row.cost
        } else {
            claim.as_ref().and_then(|claim| claim.lower_bound)
        };
        row.stats = claim.map(|claim| claim.stats).unwrap_or_default();
        Ok(status)
    }
}
