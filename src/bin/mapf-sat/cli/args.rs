//! The arguments that name an instance, and reading it and its plans. `-` is standard input.

use super::output::{self, OutputFile};
use super::{Failure, stored::Content};
use crate::experiment::{RuleChoice, Selection};
use mapf_sat::formats::{self, ReadOptions, WrittenPlan};
use mapf_sat::lifelong::{LifelongProblem, LifelongRun};
use mapf_sat::{Instance, Warning};
use std::io::stdin;
use std::path::{Path, PathBuf};

/// What messages call standard input.
const STDIN: &str = "stdin";

fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

#[derive(clap::Args, Clone, Copy)]
pub struct Strictness {
    /// Refuse a file with a key or column that is not used, rather than warn
    #[arg(long)]
    strict: bool,
}

impl Strictness {
    pub fn heed<'a>(self, warnings: impl IntoIterator<Item = &'a Warning>) -> Result<(), Failure> {
        let mut seen = std::collections::HashSet::new();
        let warnings: Vec<String> =
            warnings.into_iter().filter(|&it| seen.insert(it)).map(Warning::to_string).collect();
        if self.strict && !warnings.is_empty() {
            return Err(Failure::input(format!(
                "{}\n  --strict allows no warning",
                warnings.join("\n  ")
            )));
        }
        warnings.iter().for_each(|warning| output::note(format_args!("warning: {warning}")));
        Ok(())
    }
}

#[derive(clap::Args, Clone)]
pub struct InstanceArgs {
    /// A scenario or task file, or - for standard input
    instance: PathBuf,
    /// The map [default: the one the instance names, beside it or in ../maps/]
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// Take the first N agents [default: all]
    #[arg(short = 'k', long, value_name = "N")]
    pub agents: Option<usize>,
    /// Take just these agents, by number or by name, such as 3,7,12-20
    #[arg(long, value_name = "AGENTS")]
    only: Option<Selection>,
    #[command(flatten)]
    pub strictness: Strictness,
    #[command(flatten)]
    rules: RuleChoice,
    #[arg(skip)]
    accepts_bare_map: bool,
}

impl InstanceArgs {
    /// A map may then stand for the instance, and [`Self::read_plan`] gives it the plan's agents.
    pub fn or_bare_map(&self) -> Self {
        let accepts_bare_map = self.map.is_none() && self.agents.is_none() && self.only.is_none();
        Self { accepts_bare_map, ..self.clone() }
    }

    fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.map.clone_from(&self.map);
        options.agents = self.agents;
        options.accept_bare_map = self.accepts_bare_map;
        options
    }

    pub fn read(&self) -> Result<Instance, Failure> {
        let instance = match is_stdin(&self.instance) {
            true => formats::read_instance_from(stdin().lock(), STDIN, &self.options())?,
            false => formats::read_instance(&self.instance, &self.options())?,
        };
        self.strictness.heed(instance.warnings())?;
        let instance = self.rules.apply(instance).map_err(Failure::input)?;
        Selection::apply(self.only.as_ref(), instance).map_err(Failure::input)
    }

    /// The problem and a `run` on it, if the instance is one of the League of Robot Runners.
    pub fn read_lifelong(
        &self,
        run: &Path,
    ) -> Result<Option<(LifelongProblem, LifelongRun)>, Failure> {
        if !formats::is_lifelong_problem(&self.instance) {
            return Ok(None);
        }
        let problem = formats::read_lifelong_problem(&self.instance, &self.options())?;
        self.strictness.heed(problem.instance().warnings())?;
        let asked = self.rules.apply(problem.instance().clone()).map_err(Failure::input)?;
        if asked.rules() != problem.instance().rules() || self.only.is_some() {
            return Err(Failure::input(
                "a League of Robot Runners problem has that competition's rules; leave out --only and the flags for rules",
            ));
        }
        let run = formats::read_lifelong_run(
            if is_stdin(run) { Path::new("/dev/stdin") } else { run },
            &problem,
        )?;
        Ok(Some((problem, run)))
    }

    /// Says how to use a plan that is for the first agents only.
    pub fn hint_at_count(&self, instance: &Instance, plan: &WrittenPlan) {
        let count = plan.agent_count();
        if (1..instance.agents().len()).contains(&count) && self.only.is_none() {
            output::note(format_args!(
                "hint: if the plan is for the first agents only, add -k {count}; if it is for others, add --only"
            ));
        }
    }

    /// A plan, and `instance` under the rules that the plan was made under, where no flag says
    /// otherwise.
    pub fn read_plan(
        &self,
        path: &Path,
        instance: Instance,
    ) -> Result<(Instance, WrittenPlan), Failure> {
        let plan = self.read_written_plan(path, &instance)?;
        let instance = match self.accepts_bare_map && instance.agents().is_empty() {
            true => {
                plan.instance_on(&instance, if is_stdin(path) { Path::new(STDIN) } else { path })?
            }
            false => instance,
        };
        let Some(&stated) = plan.rules() else { return Ok((instance, plan)) };
        let before = *instance.rules();
        let instance = self.rules.apply(instance.with_rules(stated)).map_err(Failure::input)?;
        if *instance.rules() != before {
            output::note(format_args!(
                "using the rules that {} states: {}",
                path.display(),
                instance.rules()
            ));
        }
        Ok((instance, plan))
    }

    /// The plan alone. Rules that it states are not applied.
    pub fn read_written_plan(
        &self,
        path: &Path,
        instance: &Instance,
    ) -> Result<WrittenPlan, Failure> {
        let plan = match is_stdin(path) {
            true if is_stdin(&self.instance) => {
                return Err(Failure::input(
                    "standard input can hold the instance or the plan, not both",
                ));
            }
            true => formats::read_plan_from(stdin().lock(), STDIN, instance)?,
            false => formats::read_plan(path, instance)?,
        };
        self.strictness.heed(plan.warnings())?;
        Ok(plan)
    }

    /// An output file that is not the instance, its map or the command's `other_input`.
    pub fn output(
        &self,
        path: &Path,
        content: Content,
        other_input: Option<&PathBuf>,
    ) -> Result<OutputFile, Failure> {
        // A pipe can be read only once.
        let may_be_map = path.is_file() && self.instance.is_file();
        let map = may_be_map
            .then(|| formats::locate_map(&self.instance, &self.options()).ok()?)
            .flatten();
        let inputs = map.iter().chain(&self.map).chain([&self.instance]).chain(other_input);
        OutputFile::new(path, content, inputs)
    }
}
