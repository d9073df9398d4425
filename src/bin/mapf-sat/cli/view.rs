//! `mapf-sat view`.

use super::stored::Content;
use super::{Exit, Failure, args::InstanceArgs, live::RunArgs, output, plan_file::Format, solve};
use mapf_sat::{SolverSpec, view};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// The plan to show, valid or not; a map may then stand for the instance [default: solve first]
    #[arg(long, value_name = "FILE")]
    plan: Option<PathBuf>,
    /// The solver, if there is no --plan
    #[arg(long, value_name = "SPEC", conflicts_with = "plan")]
    solver: Option<SolverSpec>,
    /// The page to write, or a still if it ends in .svg
    #[arg(short, long, value_name = "FILE.html")]
    output: PathBuf,
    #[command(flatten)]
    instance: InstanceArgs,
    #[command(flatten)]
    run: RunArgs,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let run = args.run.start();
    super::endings::check(
        &args.output,
        &["html", "htm", "svg"],
        "a page (.html) or a still (.svg)",
    )?;
    let file = args.instance.output(&args.output, Content::Other, args.plan.as_ref())?;
    let is_still = Format::by_ending(&args.output) == Format::Svg;
    let format = if is_still { Format::Svg } else { Format::Html };
    let exit = if let Some(path) = &args.plan {
        let (own, path) = (args.instance.or_bare_map(), path.clone());
        let instance = run.need(&own)?;
        run.finish(format!("{} was written", file.name), move || {
            let (instance, plan) = own.read_plan(&path, instance)?;
            let fault = plan.check(&instance).err();
            fault.iter().for_each(|it| output::note(format_args!("the plan is invalid: {it}")));
            own.hint_at_count(&instance, &plan);
            file.write(|out| match format {
                Format::Svg => view::write_svg(out, &instance, Some(&plan)),
                _ => view::write_html(out, &instance, Some(&plan)),
            })?;
            Ok(fault.map_or(Exit::Success, |_| Exit::CheckFailed))
        })?
    } else {
        let instance = run.need(&args.instance)?;
        let outcome = run.solve(&instance, args.solver.as_ref())?;
        output::print(|out| solve::summarise(out, &outcome))?;
        let exit = Exit::after(&outcome);
        run.write(file.name.clone(), move || {
            file.write(|out| format.write(out, &instance, &outcome))
        })?;
        exit
    };
    output::note(format_args!("wrote {}", args.output.display()));
    Ok(exit)
}
