//! Other people's solvers. The command is split into words once, before anything is filled in, and
//! no shell ever sees it, so a file name cannot become anything but one argument.

use std::ffi::{OsStr, OsString};
use std::{process::Command, str::FromStr};

#[derive(Clone, Debug)]
pub struct External {
    pub name: String,
    pub command: String,
    /// Whether its plans claim nothing about the optimum.
    pub is_suboptimal: bool,
    words: Vec<String>,
}

impl FromStr for External {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (name, command) = text
            .split_once('=')
            .filter(|(name, _)| !name.is_empty())
            .ok_or("expected NAME=COMMAND")?;
        let words = shlex::split(command).filter(|words| !words.is_empty());
        let words = words.ok_or("the command is empty or has an unclosed quote")?;
        if !command.contains("{plan}") {
            return Err("the command must write its plan to {plan}");
        }
        Ok(Self { name: name.into(), command: command.into(), is_suboptimal: false, words })
    }
}

impl External {
    /// The command with each `{name}` of `values` filled in.
    pub fn command(&self, values: &[(&str, &OsStr)]) -> Command {
        let mut command = Command::new(fill(&self.words[0], values));
        command.args(self.words[1..].iter().map(|word| fill(word, values)));
        command
    }
}

fn fill(word: &str, values: &[(&str, &OsStr)]) -> OsString {
    let mut pieces = word.split('{');
    let mut filled = OsString::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let known = values
            .iter()
            .find_map(|&(name, value)| Some((value, piece.strip_prefix(name)?.strip_prefix('}')?)));
        let (value, rest) = known.unwrap_or((OsStr::new("{"), piece));
        filled.push(value);
        filled.push(rest);
    }
    filled
}
