//! The rules that a command line or a suite's row asks for. They override those of the file.

use super::row::yes_or_no;
use clap::ValueEnum;
use clap::builder::BoolishValueParser;
use mapf_sat::formats::{ReadError, TableRow};
use mapf_sat::{AtGoal, Discs, Instance, InstanceError, Objective, Rules};

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum ObjectiveName {
    SumOfCosts,
    Makespan,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum AtGoalName {
    Stay,
    Vanish,
}

#[derive(clap::Args, Clone, Copy, Debug, Default, PartialEq)]
pub struct RuleChoice {
    /// What is minimised [default: sum-of-costs]
    #[arg(long, value_name = "NAME", help_heading = "Rules")]
    objective: Option<ObjectiveName>,
    /// No two agents visit one place at times K or fewer apart [default: 0]
    #[arg(long, value_name = "K", help_heading = "Rules")]
    robust: Option<u16>,
    /// What an agent does after its last arrival [default: stay]
    #[arg(long, value_name = "NAME", help_heading = "Rules")]
    at_goal: Option<AtGoalName>,
    /// Moves from a cell; more than 4 means discs in continuous time [default: 4]
    #[arg(long, visible_alias = "neighbors", value_name = "4|8|16|32", help_heading = "Rules")]
    neighbours: Option<u8>,
    /// The radius of those discs; on a roadmap it too means continuous time [default: sqrt(2)/4]
    #[arg(long, value_name = "R", help_heading = "Rules")]
    radius: Option<f64>,
    /// On a grid, a step is a move forward, a quarter turn or a wait
    #[arg(long, help_heading = "Rules", value_name = "yes|no", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "yes", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    turns: Option<bool>,
    /// Every agent may end on the goal of any
    #[arg(long, help_heading = "Rules", value_name = "yes|no", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "yes", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    any_goal: Option<bool>,
}

/// The names of the results' columns for rules.
pub const COLUMNS: Cells<&str> =
    ["objective", "robust", "at_goal", "neighbours", "radius", "turns", "any_goal"];

/// Something for each of [`COLUMNS`].
pub type Cells<T = String> = [T; 7];

impl RuleChoice {
    /// What a suite's row has under [`COLUMNS`].
    pub fn listed(row: TableRow<'_>) -> Result<Self, ReadError> {
        Ok(Self {
            objective: named(row, "objective")?,
            robust: row.value("robust")?,
            at_goal: named(row, "at_goal")?,
            neighbours: row.value("neighbours")?,
            radius: row.value("radius")?,
            turns: switch(row, "turns")?,
            any_goal: switch(row, "any_goal")?,
        })
    }

    /// With the rules of `other` where this has none.
    pub fn or(self, other: Self) -> Self {
        Self {
            objective: self.objective.or(other.objective),
            robust: self.robust.or(other.robust),
            at_goal: self.at_goal.or(other.at_goal),
            neighbours: self.neighbours.or(other.neighbours),
            radius: self.radius.or(other.radius),
            turns: self.turns.or(other.turns),
            any_goal: self.any_goal.or(other.any_goal),
        }
    }

    pub fn apply(&self, instance: Instance) -> Result<Instance, InstanceError> {
        let instance = instance.with_discs(self.neighbours, self.radius)?;
        let mut rules = *instance.rules();
        rules.robust = self.robust.unwrap_or(rules.robust);
        rules.turns = self.turns.unwrap_or(rules.turns);
        rules.any_goal = self.any_goal.unwrap_or(rules.any_goal);
        rules.objective = self.objective.map_or(rules.objective, |name| {
            [Objective::SumOfCosts, Objective::Makespan][name as usize]
        });
        rules.at_goal = self
            .at_goal
            .map_or(rules.at_goal, |name| [AtGoal::Stay, AtGoal::Vanish][name as usize]);
        Ok(instance.with_rules(rules))
    }

    /// Under [`COLUMNS`].
    fn values(&self) -> Cells<Option<String>> {
        fn name(value: impl ValueEnum) -> Option<String> {
            value.to_possible_value().map(|value| value.get_name().into())
        }
        let numbers = [self.robust.map(f64::from), self.neighbours.map(f64::from), self.radius];
        let [robust, neighbours, radius] =
            numbers.map(|number| number.map(|number| number.to_string()));
        let [turns, any_goal] = [self.turns, self.any_goal].map(|it| Some(yes_or_no(it?).into()));
        let (objective, at_goal) = (self.objective.and_then(name), self.at_goal.and_then(name));
        [objective, robust, at_goal, neighbours, radius, turns, any_goal]
    }

    /// As [`cells`] would have them, for the rules that it states.
    pub fn stated_cells(&self) -> Cells<Option<String>> {
        let mut cells = self.values();
        // Whether a small radius means continuous time depends on the instance.
        let is_telling =
            |&radius: &f64| radius > Discs::DEFAULT_RADIUS || self.neighbours > Some(4);
        cells[4] = self.radius.filter(is_telling).map(radius_cell);
        cells
    }

    /// The flags that ask for the same.
    pub fn flags(&self) -> Vec<String> {
        COLUMNS
            .iter()
            .zip(self.values())
            .filter_map(|(flag, value)| Some(format!("--{}={}", flag.replace('_', "-"), value?)))
            .collect()
    }
}

fn named<T: ValueEnum>(row: TableRow<'_>, column: &str) -> Result<Option<T>, ReadError> {
    let word = Some(row.word(column)).filter(|word| !word.is_empty());
    let value = word.map(|word| {
        T::from_str(&word.replace(['_', ' '], "-"), true).map_err(|_| {
            let values = T::value_variants().iter().filter_map(T::to_possible_value);
            let names: Vec<_> = values.map(|value| value.get_name().to_owned()).collect();
            row.error(format!("the column {column} holds {}, not {word:?}", names.join(" or ")))
        })
    });
    value.transpose()
}

/// A rule that holds or does not, as people and spreadsheets spell that.
pub fn switch(row: TableRow<'_>, column: &str) -> Result<Option<bool>, ReadError> {
    match &*row.plain(column).to_ascii_lowercase() {
        "" => Ok(None),
        "yes" | "true" | "on" | "1" => Ok(Some(true)),
        "no" | "false" | "off" | "0" => Ok(Some(false)),
        _ => {
            Err(row
                .error(format!("the column {column} holds yes or no, not {:?}", row.word(column))))
        }
    }
}

/// The flags for those of `stated` that are not the default, each after a space.
pub fn unusual_flags(stated: &Cells) -> String {
    let mut usual = cells(&Rules::default());
    usual[4] = radius_cell(Discs::DEFAULT_RADIUS);
    let unusual = COLUMNS
        .iter()
        .zip(stated)
        .zip(usual)
        .filter(|((_, cell), usual)| !cell.is_empty() && *cell != usual);
    let value =
        |cell: &str| if cell == yes_or_no(true) { String::new() } else { format!(" {cell}") };
    unusual
        .map(|((name, cell), _)| format!(" --{}{}", name.replace('_', "-"), value(cell)))
        .collect()
}

/// The cells under [`COLUMNS`]. The radius is empty in unit time.
pub fn cells(rules: &Rules) -> Cells {
    [
        if rules.objective == Objective::Makespan { "makespan" } else { "sum-of-costs" }.into(),
        rules.robust.to_string(),
        if rules.at_goal == AtGoal::Vanish { "vanish" } else { "stay" }.into(),
        rules.discs.unwrap_or_default().neighbours().to_string(),
        rules.discs.map_or(String::new(), |discs| radius_cell(discs.radius())),
        yes_or_no(rules.turns).into(),
        yes_or_no(rules.any_goal).into(),
    ]
}

pub fn radius_cell(radius: f64) -> String {
    format!("{radius:.6}")
}
