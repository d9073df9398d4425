//! `mapf-sat schedule`.

use super::{
    Exit, Failure, args::InstanceArgs, limits::OutputLimitArgs, live::Run, output, stored::Content,
};
use mapf_sat::Instance;
use mapf_sat::execute::{Forecast, Schedule, ScheduleError};
use std::path::PathBuf;

/// The summary names this many rotations. The schedule has all.
const MOST_ROTATIONS: usize = 5;

#[derive(clap::Args)]
pub struct Args {
    /// A valid plan, ours or another solver's
    #[arg(long, value_name = "FILE")]
    plan: PathBuf,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE.json")]
    output: Option<PathBuf>,
    /// Also simulate the schedule, where each robot is held up in each step with this chance, such as 0.1
    #[arg(long, value_name = "P")]
    delay_chance: Option<f64>,
    /// How many runs to simulate
    #[arg(long, value_name = "N", default_value_t = 100, requires = "delay_chance")]
    runs: u32,
    /// The same seed gives the same delays
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    limits: OutputLimitArgs,
    #[command(flatten)]
    instance: InstanceArgs,
}

pub fn run(args: Args) -> Result<Exit, Failure> {
    Run::within(args.limits.limits()).finish("the schedule was written", move || schedule(&args))
}

fn schedule(args: &Args) -> Result<Exit, Failure> {
    let file = args.output.as_deref().map(|path| {
        super::endings::check(path, &["json"], "a schedule (.json)")?;
        args.instance.output(path, Content::Other, Some(&args.plan))
    });
    let (file, own) = (file.transpose()?, args.instance.or_bare_map());
    let (instance, written) = own.read_plan(&args.plan, own.read()?)?;
    own.hint_at_count(&instance, &written);
    let schedule =
        Schedule::new(&instance, &written.check(&instance).map_err(ScheduleError::from)?)?;
    let forecast = args
        .delay_chance
        .map(|chance| schedule.simulate(chance, args.runs, args.seed))
        .transpose()?;
    let summary = summary(&instance, &schedule, forecast.as_ref());
    if let Some(file) = file {
        file.write(|out| schedule.write_json(out, forecast.as_ref()))?;
        output::print(|out| writeln!(out, "{summary}"))?;
    } else {
        output::print(|out| schedule.write_json(out, forecast.as_ref()))?;
        output::note(summary);
    }
    Ok(Exit::Success)
}

fn summary(instance: &Instance, schedule: &Schedule, forecast: Option<&Forecast>) -> String {
    let mut lines = vec![
        format!("actions        {}", schedule.agents.iter().map(Vec::len).sum::<usize>()),
        format!("rotations      {}", schedule.rotations.len()),
    ];
    for rotation in schedule.rotations.iter().take(MOST_ROTATIONS) {
        let members: Vec<_> = rotation
            .iter()
            .map(|&(agent, index)| format!("{} (action {index})", instance.number(agent)))
            .collect();
        lines.push(format!("  agents {}", members.join(", ")));
    }
    if !schedule.rotations.is_empty() {
        lines.push("  These must move at the same moment, so robots that move one at a time would deadlock.".into());
        lines.push("  A plan that is made with --robust 1 has no rotation.".into());
    }
    if !schedule.deadlines.is_empty() {
        lines.push(format!("deadlines      {}", schedule.deadlines.len()));
        lines.push(
            "  A schedule does not guarantee these: a robot that runs late can miss its own."
                .into(),
        );
    }
    if let Some(Forecast { cost_without_delays, expected_cost, margin, runs, .. }) = forecast {
        let margin = margin.map_or(String::new(), |margin| {
            format!(" ± {margin:.1} (95% confidence, {runs} runs)")
        });
        lines.push(format!("without delays {cost_without_delays}"));
        lines.push(format!("expected cost  {expected_cost:.1}{margin}"));
    }
    if let Some(missed) = forecast.and_then(|it| it.missed_deadlines) {
        lines.push(format!("late robots    {missed:.2} miss their deadlines, on average"));
    }
    lines.join("\n")
}

impl From<ScheduleError> for Failure {
    fn from(error: ScheduleError) -> Self {
        let exit = if matches!(error, ScheduleError::Invalid(_)) {
            Exit::CheckFailed
        } else {
            Exit::BadInput
        };
        Self { exit, message: error.to_string() }
    }
}
