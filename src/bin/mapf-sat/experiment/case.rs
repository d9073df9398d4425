//! One instance of a sweep: its files, its rules and its known bounds.

use super::{RuleChoice, Selection, digest, row::Source};
use mapf_sat::formats::{self, ReadError, ReadOptions};
use mapf_sat::{Cost, Instance, Rules, Warning};
use std::error::Error;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

/// A map in place of a scenario's own.
#[derive(Clone, Debug, PartialEq)]
pub struct StatedMap {
    /// As the suite or the command line spells it.
    pub name: String,
    pub path: PathBuf,
}

impl StatedMap {
    pub fn new(folder: &Path, name: &Path) -> Self {
        Self {
            name: name.strip_prefix(".").unwrap_or(name).display().to_string(),
            path: folder.join(name),
        }
    }
}

/// One instance to run.
#[derive(Clone, Debug, Default)]
pub struct Case {
    /// As the suite spells it, so that results from different machines match.
    pub scenario: String,
    pub agents: usize,
    /// Those of its first `agents` that take part.
    pub only: Option<Selection>,
    pub choice: RuleChoice,
    pub lower: Option<Cost>,
    pub upper: Option<Cost>,
    /// The suite that lists it, if one does.
    pub suite: String,
    pub path: PathBuf,
    pub map: PathBuf,
    /// `None` for the map that the scenario itself leads to.
    pub stated_map: Option<StatedMap>,
    pub digest: String,
    /// The rules in force, with the choice applied.
    pub rules: Rules,
    /// Of its files; the first case of a suite has the suite's too.
    pub warnings: Vec<Warning>,
}

impl Case {
    fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.agents = Some(self.agents).filter(|&agents| agents > 0);
        options.map = self.stated_map.as_ref().map(|map| map.path.clone());
        options
    }

    pub fn read(&self) -> Result<Instance, Box<dyn Error>> {
        Ok(Selection::apply(self.only.as_ref(), self.read_all()?)?)
    }

    fn read_all(&self) -> Result<Instance, Box<dyn Error>> {
        Ok(self.choice.apply(formats::read_instance(&self.path, &self.options())?)?)
    }

    /// The last arguments of one of our commands, which name this instance.
    pub fn arguments(&self) -> Vec<OsString> {
        let mut words = vec!["-k".into(), self.agents.to_string().into()];
        if self.stated_map.is_some() {
            // A file whose name begins with a dash must not look like an option.
            words.extend(["--map".into(), Path::new(".").join(&self.map).into()]);
        }
        words.extend(self.only.iter().map(|only| format!("--only={only}").into()));
        words.extend(self.choice.flags().into_iter().map(OsString::from));
        words.extend(["--".into(), self.path.clone().into()]);
        words
    }

    /// The file that holds its map if no other is stated.
    pub fn own_map(&self) -> Result<PathBuf, ReadError> {
        Ok(formats::locate_map(&self.path, &ReadOptions::default())?
            .unwrap_or_else(|| self.path.clone()))
    }

    /// With all that its files tell filled in.
    pub fn checked(mut self) -> Result<Self, Box<dyn Error>> {
        // To name the scenario's own map changes nothing, so the same rows resume.
        let real = |path: &Path| path.canonicalize().ok();
        let is_own =
            |map: &StatedMap| self.own_map().is_ok_and(|own| real(&own) == real(&map.path));
        if self.stated_map.as_ref().is_some_and(is_own) {
            self.stated_map = None;
        }
        let instance = self.read_all()?;
        let map = self.options().map.map_or_else(|| self.own_map(), Ok)?;
        self.warnings = instance.warnings().to_vec();
        let case = Self { agents: instance.agents().len(), rules: *instance.rules(), map, ..self };
        Ok(Self { digest: case.digest_now()?, ..case })
    }

    pub fn digest_now(&self) -> Result<String, ReadError> {
        let mut files = vec![&*self.path, &self.map];
        files.dedup();
        digest::of(&files)
    }

    /// Whether they differ in no more than the number of agents.
    pub fn is_like(&self, other: &Self) -> bool {
        (&self.path, &self.map, self.rules) == (&other.path, &other.map, other.rules)
    }

    pub fn stated_map_name(&self) -> &str {
        self.stated_map.as_ref().map_or("", |map| &map.name)
    }

    pub fn only_text(&self) -> String {
        self.only.as_ref().map_or(String::new(), Selection::to_string)
    }

    pub fn has_source(&self, source: Source<'_>) -> bool {
        source
            == Source {
                scenario: &self.scenario,
                map: self.stated_map_name(),
                only: &self.only_text(),
            }
    }

    pub fn map_name(&self) -> String {
        self.map.file_stem().unwrap_or_default().to_string_lossy().into()
    }

    /// How an answer contradicts the known bounds, if it does.
    pub fn contradiction(&self, cost: Option<Cost>, lower_bound: Option<Cost>) -> Option<String> {
        match (cost.zip(self.lower), lower_bound.zip(self.upper)) {
            (Some((cost, lower)), _) if lower.exceeds(cost) => {
                Some(format!("the cost {cost} is below the suite's lower bound {lower}"))
            }
            (_, Some((bound, upper))) if bound.exceeds(upper) => {
                Some(format!("the bound {bound} is above the suite's known cost {upper}"))
            }
            _ => None,
        }
    }
}
