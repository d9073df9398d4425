//! `-o` and `--format` of the commands that end with a plan.

use super::output::{self, OutputFile};
use super::{Failure, args::InstanceArgs, live::Run, solve::summarise, stored::Content};
use clap::ValueEnum;
use mapf_sat::formats::{self, PlanFormat};
use mapf_sat::{Instance, Outcome, view};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    /// Our result object
    Json,
    /// CBSH2-RTC's paths
    Cbsh,
    /// mapf-visualizer's text
    Visualizer,
    /// A libMultiRobotPlanning schedule
    Yaml,
    /// A MAPF Tracker submission, with flip_up_down set as its server needs
    Tracker,
    /// The same without flip_up_down, as its documentation has it
    TrackerUnflipped,
    /// A still picture
    Svg,
    /// A page that plays the plan
    Html,
}

impl Format {
    pub fn by_ending(path: &Path) -> Self {
        match &*path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase() {
            "yaml" | "yml" => Self::Yaml,
            "svg" => Self::Svg,
            "html" | "htm" => Self::Html,
            _ => Self::Json,
        }
    }

    /// `None` for pictures.
    fn data(self) -> Option<PlanFormat> {
        Some(match self {
            Self::Json => PlanFormat::Json,
            Self::Cbsh => PlanFormat::Cbsh,
            Self::Visualizer => PlanFormat::Visualizer,
            Self::Yaml => PlanFormat::Yaml,
            Self::Tracker => PlanFormat::Tracker,
            Self::TrackerUnflipped => PlanFormat::TrackerUnflipped,
            Self::Svg | Self::Html => return None,
        })
    }

    pub fn write(
        self,
        out: &mut dyn Write,
        instance: &Instance,
        outcome: &Outcome,
    ) -> io::Result<()> {
        match self.data() {
            Some(data) => formats::write_plan(out, data, instance, outcome),
            None if self == Self::Svg => view::write_outcome_svg(out, instance, outcome),
            None => view::write_outcome_html(out, instance, outcome),
        }
    }
}

#[derive(clap::Args)]
pub struct ResultArgs {
    /// Save the plan
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Its format; without -o, the plan is printed [default: by the file's ending, or json]
    #[arg(long, value_name = "NAME")]
    format: Option<Format>,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
}

/// Where a result goes.
pub struct Destination {
    file: Option<(OutputFile, Format)>,
    /// `None` for the summary.
    printed: Option<Format>,
}

impl ResultArgs {
    pub fn writes_to(&self, path: &Path) -> bool {
        self.output.as_ref().is_some_and(|own| output::is_same_path(own, path))
    }

    /// `other_input` is a file that the command reads beside the instance.
    pub fn open(
        &self,
        instance: &InstanceArgs,
        other_input: Option<&PathBuf>,
    ) -> Result<Destination, Failure> {
        let file = self.output.as_deref().map(|path| {
            if self.format.is_none() {
                let own = ["json", "yaml", "yml", "svg", "html", "htm"];
                super::endings::check(
                    path,
                    &own,
                    ".json, .yaml, .svg, .html or what --format names",
                )?;
            }
            let format = self.format.unwrap_or(Format::by_ending(path));
            let content = format.data().map_or(Content::Other, |_| Content::Plan);
            instance.output(path, content, other_input).map(|file| (file, format))
        });
        let printed = self.format.filter(|_| self.output.is_none());
        if self.json && printed.is_some_and(|format| format != Format::Json) {
            return Err(Failure::input(
                "--json and --format cannot both be printed; save the plan with -o",
            ));
        }
        Ok(Destination {
            file: file.transpose()?,
            printed: printed.or(self.json.then_some(Format::Json)),
        })
    }
}

impl Destination {
    /// Refuses a format that cannot hold the plan, before time is spent on finding one.
    pub fn check(&self, instance: &Instance) -> Result<(), Failure> {
        let formats = self.file.iter().map(|&(_, format)| format).chain(self.printed);
        match formats.filter_map(Format::data).all(|format| format.suits(instance)) {
            true => Ok(()),
            false => Err(Failure::input(format!(
                "that format cannot hold a plan for this kind of instance under these rules ({}); json can",
                instance.rules()
            ))),
        }
    }

    /// The result is printed even if it cannot be saved, and the other way round.
    pub fn deliver(&self, run: &Run, instance: Instance, outcome: Outcome) -> Result<(), Failure> {
        let result = Arc::new((instance, outcome));
        let outcome = &result.1;
        let can_hold = |format: Format| {
            outcome.plan.is_some() || matches!(format, Format::Json | Format::Svg | Format::Html)
        };
        let writer = |format: Format| {
            let result = Arc::clone(&result);
            move |out: &mut dyn Write| format.write(out, &result.0, &result.1)
        };
        let saved = self.file.as_ref().map_or(Ok(()), |(file, format)| {
            if can_hold(*format) {
                let (own, write) = (file.clone(), writer(*format));
                return run.write(&file.name, move || own.write(write));
            }
            output::note("there is no plan, so the output file was not touched");
            Ok(())
        });
        let printed = match self.printed {
            Some(format) if can_hold(format) => {
                let write = writer(format);
                run.write("all of the result", move || output::print(write))
            }
            Some(_) => summarise(&mut io::stderr(), outcome).or(Ok(())),
            None => output::print(|out| summarise(out, outcome)),
        };
        saved.and(printed)
    }
}
