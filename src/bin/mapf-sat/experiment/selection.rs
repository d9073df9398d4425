//! `--only`: some of an instance's agents, by number or by name.
//!
//! Invariant: a word that could mean two different agents is refused, since a guess would solve another problem.

use mapf_sat::Instance;
use std::collections::BTreeSet;
use std::{fmt, ops::RangeInclusive, str::FromStr};

#[derive(Clone, Debug, PartialEq)]
pub struct Selection(String);

impl FromStr for Selection {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.trim() {
            "" => Err("expected numbers or names, such as 3,7,12-20"),
            text => Ok(Self(text.into())),
        }
    }
}

impl fmt::Display for Selection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Selection {
    pub fn apply(selection: Option<&Self>, instance: Instance) -> Result<Instance, String> {
        let Some(selection) = selection else { return Ok(instance) };
        instance.subset(&selection.among(&instance)?).map_err(|error| error.to_string())
    }

    /// In the instance's order, and each once.
    pub fn among(&self, instance: &Instance) -> Result<Vec<usize>, String> {
        // A name may have commas in it.
        let is_one_name = !named(instance, &self.0).is_empty();
        let words = self.0.split(|c| c == ',' && !is_one_name).map(str::trim);
        let mut agents = BTreeSet::new();
        for word in words {
            agents.extend(meant_by(instance, word).map_err(|cause| format!("--only: {cause}"))?);
        }
        Ok(agents.into_iter().collect())
    }
}

fn named(instance: &Instance, name: &str) -> Vec<usize> {
    (0..instance.agents().len()).filter(|&agent| instance.name(agent) == Some(name)).collect()
}

fn range(word: &str) -> Option<RangeInclusive<usize>> {
    let (first, last) = word.split_once('-').or(word.split_once("..")).unwrap_or((word, word));
    Some(first.trim().parse().ok()?..=last.trim().parse().ok()?)
}

fn meant_by(instance: &Instance, word: &str) -> Result<Vec<usize>, String> {
    let count = instance.agents().len();
    let by_name = named(instance, word.strip_prefix("name=").unwrap_or(word));
    let by_number = range(word.strip_prefix("number=").unwrap_or(word));
    match (by_number, by_name.is_empty()) {
        (Some(numbers), true) if numbers.is_empty() => {
            Err(format!("the range {word} runs backwards"))
        }
        (Some(numbers), true) if *numbers.end() < count => Ok(numbers.collect()),
        (Some(numbers), true) => Err(format!(
            "there is no agent {}; the {count} agents are numbered from 0",
            numbers.end()
        )),
        (Some(numbers), false)
            if *numbers.end() < count && !numbers.clone().eq(by_name.clone()) =>
        {
            Err(format!(
                "{word} is a number and also the name of agent {}; write number={word} or name={word}",
                by_name[0]
            ))
        }
        (_, false) => Ok(by_name),
        (None, true) => Err(format!("no agent is named {word:?}")),
    }
}
