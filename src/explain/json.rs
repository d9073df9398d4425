//! An explanation as one JSON object. docs/formats.md describes its fields.

use super::{Explanation, Yield};
use crate::formats::Place;
use crate::problem::{Cost, Vertex};
use serde_json::{Value, json};
use std::io::{self, Write};

impl Explanation {
    /// Writes what `mapf-sat explain --json` prints.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_json(&self, mut out: impl Write) -> io::Result<()> {
        let place = |vertex: Vertex| match Place::of(self.instance.graph(), vertex) {
            Place::Point(point) | Place::Facing(point, _) => json!(point.map(Cost::from)),
            Place::Named(name) => json!(*name),
            Place::OnLane(on_lane) => json!(on_lane),
            Place::OffMap => Value::Null,
        };
        let yields = |kind: &str, yields: &[Yield]| {
            Value::from_iter(
                yields
                    .iter()
                    .map(|it| json!({kind: it.other, "place": place(it.place), "time": it.time})),
            )
        };
        let groups = self
            .groups
            .iter()
            .map(|it| json!({"agents": it.agents, "delay": it.delay, "near": place(it.near)}));
        let hotspots =
            self.hotspots.iter().map(|it| json!({"place": place(it.place), "delay": it.delay}));
        let head = json!({
            "version": 1,
            "status": self.status,
            "cost": self.cost,
            "lower_bound": self.lower_bound,
            "sum_of_distances": self.sum_of_distances,
            "reason": self.reason.as_ref().map(ToString::to_string),
            "stuck_agents": self.reason.as_ref().map(|reason| reason.agents()),
            "stopped_by": self.stopped_by,
            "rules": self.instance.rules(),
            "groups": Value::from_iter(groups),
            "hotspots": Value::from_iter(hotspots),
        });
        // A crowd has a million yields, so the agents are written one at a time.
        write!(out, r#"{},"agents":["#, head.to_string().strip_suffix('}').unwrap_or_default())?;
        for (agent, own) in self.agents.iter().enumerate() {
            let entry = json!({
                "agent": agent,
                "name": self.instance.name(agent),
                "distance": own.distance,
                "cost": own.cost,
                "delay": own.delay,
                "waits": own.waits,
                "yields_to": yields("agent", &own.yields_to),
                "yields_to_traffic": yields("vehicle", &own.yields_to_traffic),
            "yields_to_closures": yields("closure", &own.yields_to_closures),
            });
            write!(out, "{}{entry}", if agent == 0 { "" } else { "," })?;
        }
        writeln!(out, "]}}")
    }
}
