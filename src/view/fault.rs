//! Where and when a picture marks the first fault of an invalid plan.

use super::{backdrop::Point, scene::Figure};
use crate::check::validate::{Fault, Violation};
use serde::Serialize;

#[derive(Serialize)]
pub(super) struct Mark {
    pub message: String,
    agents: Vec<usize>,
    time: f64,
    /// Whether it holds from that time on, as a wrong end does.
    lasts: bool,
    /// Where those agents are then.
    pub places: Vec<Point>,
}

impl Mark {
    /// The plan has `paths` paths.
    pub fn new(violation: &Violation, figures: &[Figure<'_>], paths: usize) -> Self {
        let culprits = violation.agents.iter().filter_map(|&agent| figures.get(agent));
        let lasts = matches!(violation.kind, Fault::WrongGoal | Fault::MissedStop);
        let end = culprits
            .clone()
            .next()
            .filter(|_| lasts)
            .map_or(0.0, |it| time_of(it, it.path.length - 1));
        let time = violation.time.map_or(end, |time| time.value());
        let hint = match violation.kind == Fault::PathCount && (1..figures.len()).contains(&paths) {
            true => format!("; if it is for the first agents only, add -k {paths}"),
            false => String::new(),
        };
        let places = culprits.filter_map(|figure| position(figure, time).or(figure.entry));
        Self {
            message: format!("{violation}{hint}"),
            agents: violation.agents.clone(),
            time,
            lasts,
            places: places.collect(),
        }
    }
}

fn time_of(figure: &Figure<'_>, step: usize) -> f64 {
    figure.times.map_or(step as f64, |times| times[step])
}

fn position(figure: &Figure<'_>, time: f64) -> Option<Point> {
    let step = (0..figure.path.length).rfind(|&step| time_of(figure, step) <= time)?;
    let mut points = figure.path.points().skip(step);
    let Point(from) = points.next()??;
    let Some(Point(to)) = points.next().flatten() else { return Some(Point(from)) };
    let share =
        (time - time_of(figure, step)) / (time_of(figure, step + 1) - time_of(figure, step));
    Some(Point([0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis]))))
}
