//! One solver on one instance, in a process of its own, so that a crash costs one row and the
//! time and memory are that run's alone. Every plan is read back and validated here.

use super::minder::{Exit, Leash};
use super::row::yes_or_no;
use super::surrender::is_surrender;
use super::{Case, Contender, Row, Sweep, audit, process, rules};
use mapf_sat::{Cost, Instance, Outcome, Status, encoding::Mdds, formats};
use serde::Deserialize;
use std::{error::Error, path::Path, process::Command, time::Duration};

/// How long past its own time limit a process may live.
const GRACE: Duration = Duration::from_secs(2);
/// A scheduler's signal can reach a child before it reaches us.
const SIGNAL_DELAY: Duration = Duration::from_millis(30);
/// The name of the trace in a run's scratch folder.
const TRACE: &str = "trace.csv";
/// For another solver's run, the distances are worked out if the agents times the vertices are at most this many.
const MOST_TABLE_ENTRIES: usize = 1 << 27;

#[derive(Clone, Copy)]
pub struct Run<'a> {
    pub case: &'a Case,
    pub contender: &'a Contender,
    pub seed: u64,
    pub sweep: &'a Sweep,
}

/// What a result file says beside its plan.
#[derive(Deserialize)]
struct Claim {
    status: Status,
    lower_bound: Option<Cost>,
    stopped_by: Option<String>,
    sum_of_distances: Option<Cost>,
    #[serde(default)]
    stats: serde_json::Map<String, serde_json::Value>,
}

impl Run<'_> {
    /// The row with all that is known before the run.
    pub fn blank_row(self) -> Row {
        let (Self { case, contender, seed, sweep }, limits) = (self, &self.sweep.limits);
        Row {
            scenario: case.scenario.clone(),
            agents: case.agents,
            solver: contender.name(case),
            spec: contender.spec_text(case),
            only: case.only_text(),
            map: case.map_name(),
            stated_map: case.stated_map_name().into(),
            digest: case.digest.clone(),
            rules: rules::cells(&case.rules),
            settings: [
                contender.options(case, sweep.certify),
                seed.to_string(),
                limits.threads.to_string(),
                self.time_limit(),
                sweep.stated_memory.map_or(String::new(), |bytes| bytes.to_string()),
                self.gap_percent().to_string(),
                yes_or_no(sweep.certify).into(),
            ],
            suite: case.suite.clone(),
            protocol: if sweep.until_failure { "until-failure" } else { "all" }.into(),
            shard: sweep.shard.map_or(String::new(), |shard| shard.to_string()),
            version: env!("CARGO_PKG_VERSION").into(),
            ..Row::default()
        }
    }

    fn gap_percent(self) -> f64 {
        (self.sweep.limits.gap * 1e11).round() / 1e9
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
        if !row.is_solved() {
            std::thread::sleep(SIGNAL_DELAY);
        }
        (row.is_solved() || !cancel.is_cancelled()).then_some(row)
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
            None => {
                let is_late = leash.time.is_some_and(|most| measured.wall_time > most);
                row.stopped_by = if is_late { "time" } else { "memory" }.into();
                Status::Unknown
            }
            Some(exit) => self.judge(exit, &complaint, answer, row)?,
        };
        row.status = status.to_string();
        if let Some(traces) = &self.sweep.traces
            && let Ok(trace) = std::fs::read(folder.path().join(TRACE))
        {
            row.trace = traces.keep(row, &trace)?;
        }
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
            (case.agents.to_string(), self.time_limit(), self.seed.to_string());
        let [objective, robust, at_goal, neighbours, radius, turns, any_goal] =
            rules::cells(&case.rules);
        // A file whose name begins with a dash must not look like an option.
        let [map, scenario] = [&case.map, &case.path].map(|path| Path::new(".").join(path));
        let Contender::External(external) = self.contender else {
            let mut command = Command::new(std::env::current_exe()?);
            command.args([
                "solve",
                "--solver",
                &self.contender.spec_text(case),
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
            if self.sweep.traces.is_some() {
                command.arg("--trace").arg(folder.join(TRACE));
            }
            if let Contender::Ours(ours) = self.contender {
                command.args(ours.sat_command.iter().map(|it| format!("--sat-command={it}")));
            }
            command.arg("-o").arg(plan).args(case.arguments());
            return Ok(command);
        };
        let gap = self.gap_percent();
        let [gap, suboptimality] = [gap, (100.0 + gap) / 100.0].map(|it| it.to_string());
        Ok(external.command(&[
            ("gap", gap.as_ref()),
            ("suboptimality", suboptimality.as_ref()),
            ("trace", folder.join(TRACE).as_ref()),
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

    /// A file in our result format states its status. For any other, see [`Self::implied_claim`].
    fn read_answer(
        self,
        file: &Path,
        bytes: &[u8],
        row: &mut Row,
    ) -> Result<Status, Box<dyn Error>> {
        let stated: Option<Claim> = serde_json::from_slice(bytes).ok();
        let mut plan = None;
        if stated.as_ref().is_none_or(|it| matches!(it.status, Status::Optimal | Status::Feasible))
        {
            let instance = self.case.read()?;
            let checked = formats::read_plan(file, &instance)?.check(&instance);
            let checked = checked.map_err(|violation| format!("invalid plan: {violation}"))?;
            row.cost = Some(checked.cost(instance.rules().objective));
            plan = Some((instance, checked));
        }
        let is_ours = stated.is_some();
        let claim = stated.unwrap_or_else(|| self.implied_claim(row.cost));
        row.lower_bound =
            if claim.status == Status::Optimal { row.cost } else { claim.lower_bound };
        (row.stats, row.stopped_by) = (claim.stats, claim.stopped_by.unwrap_or_default());
        row.sum_of_distances =
            claim.sum_of_distances.or_else(|| sum_of_distances(&plan.as_ref()?.0));
        if let Some((plans, (instance, plan))) = self.sweep.plans.as_ref().zip(plan) {
            let (mut outcome, mut converted) = (Outcome::default(), Vec::new());
            if !is_ours {
                (outcome.status, outcome.cost, outcome.plan) = (claim.status, row.cost, Some(plan));
                outcome.lower_bound = row.lower_bound.unwrap_or_default();
                (outcome.solver, outcome.sum_of_distances) =
                    (row.solver.clone(), row.sum_of_distances);
                outcome.elapsed = Duration::from_secs_f64(row.seconds);
                formats::write_plan(
                    &mut converted,
                    formats::PlanFormat::Json,
                    &instance,
                    &outcome,
                )?;
            }
            row.plan = plans.keep(row, if is_ours { bytes } else { &converted })?;
        }
        Ok(claim.status)
    }

    /// A bare plan claims to be what the sweep asks for: optimal, or within its gap. That of a suboptimal solver
    /// claims nothing.
    fn implied_claim(self, cost: Option<Cost>) -> Claim {
        let gap = self.sweep.limits.gap;
        let is_suboptimal = matches!(self.contender, Contender::External(it) if it.is_suboptimal);
        let is_within_gap = gap > 0.0 && (!is_suboptimal || gap.is_infinite());
        let bound = cost.filter(|_| is_within_gap && gap.is_finite()).map(|cost| {
            let bound = cost.value() / (1.0 + gap);
            // In unit time the optimum is whole. The margin keeps rounding from raising it.
            if self.case.rules.discs.is_none() { (bound - 1e-6).ceil().max(0.0) } else { bound }
        });
        Claim {
            status: if gap > 0.0 || is_suboptimal { Status::Feasible } else { Status::Optimal },
            lower_bound: bound.map(Cost::from),
            stopped_by: is_within_gap.then(|| "gap".into()),
            sum_of_distances: None,
            stats: serde_json::Map::new(),
        }
    }
}

fn sum_of_distances(instance: &Instance) -> Option<Cost> {
    let agents = instance.agents().len();
    let is_small = agents.saturating_mul(instance.graph().vertex_count()) <= MOST_TABLE_ENTRIES;
    let mdds = is_small.then(|| Mdds::new(instance).ok())??;
    (0..agents)
        .map(|agent| mdds.distance(agent).ok()?.map(u64::from))
        .sum::<Option<u64>>()
        .map(Cost::from)
}
