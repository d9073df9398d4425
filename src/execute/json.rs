//! A schedule as one JSON object. docs/fleet.md describes it.

use super::{Action, Forecast, Schedule};
use crate::formats::step_as_json;
use serde_json::{Value, json};
use std::io::{self, Write};

impl Schedule {
    /// Writes what `mapf-sat schedule` does.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_json(&self, mut out: impl Write, forecast: Option<&Forecast>) -> io::Result<()> {
        let action = |action: &Action| {
            let [from, to] =
                [action.from, action.to].map(|it| step_as_json(self.instance.graph(), it));
            let mut fields = json!({"from": from, "to": to, "after": action.after});
            if action.not_before > 0 {
                fields["not_before"] = action.not_before.into();
            }
            if action.dwell > 0 {
                fields["dwell"] = action.dwell.into();
            }
            fields
        };
        write!(out, r#"{{"version":1,"agents":["#)?;
        for (agent, own) in self.agents.iter().enumerate() {
            write!(
                out,
                "{}{}",
                if agent == 0 { "" } else { "," },
                Value::from_iter(own.iter().map(action))
            )?;
        }
        write!(out, r#"],"rotations":{}"#, json!(self.rotations))?;
        if !self.deadlines.is_empty() {
            write!(out, r#","deadlines":{}"#, json!(self.deadlines))?;
        }
        forecast.map_or(Ok(()), |forecast| write!(out, r#","forecast":{}"#, json!(forecast)))?;
        writeln!(out, "}}")
    }
}
