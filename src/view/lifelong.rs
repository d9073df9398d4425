//! A lifelong run as a scene. A robot has no goal there, but a stop that changes as it goes.
//!
//! Invariant: the whole run is checked, even if only its beginning is shown.

use super::backdrop::{Backdrop, Point};
use super::scene::Scene;
use super::{fault::Mark, track::Shown};
use crate::check::validate::lifelong::Replay;
use crate::problem::{Instance, Plan, counted};

/// A page holds at most this many steps of all robots together, since a browser must load them all.
const MOST_POINTS: usize = 2_000_000;

/// The beginning of a run that fits on a page.
pub(super) fn shown_part(replay: &Replay) -> Plan {
    let paths = replay.plan.paths();
    let most = MOST_POINTS / paths.len().max(1) + 1;
    Plan::new(paths.iter().map(|path| path[..path.len().min(most)].to_vec()).collect())
}

pub(super) fn scene<'a>(
    instance: &'a Instance,
    backdrop: &'a Backdrop,
    replay: &Replay,
    shown: &'a Plan,
    steps: usize,
) -> Scene<'a> {
    let mut scene =
        Scene::new(instance, backdrop, Some(Shown::Found(shown)), Some(Ok(shown)), "valid".into());
    let last = shown.makespan().value() as u64;
    for ((figure, trips), &finished) in
        scene.agents.iter_mut().zip(&replay.trips).zip(&replay.finished)
    {
        let trips = trips.iter().filter(|trip| trip.from <= last);
        figure.trips =
            trips.map(|trip| (Point(trip.stop.point()), trip.from, trip.until)).collect();
        (figure.tasks, figure.terms) = (Some(finished), Vec::new());
    }
    let (robots, tasks) = (scene.agents.len() as u64, replay.finished.iter().sum::<u64>());
    scene.summary = format!(
        "{}, {}, {} finished",
        counted(robots, "robot"),
        counted(steps as u64, "step"),
        counted(tasks, "task")
    );
    if *shown != replay.plan {
        scene.summary += &format!("; the page has the first {}", counted(last, "step"));
    }
    scene.rules = "League of Robot Runners".into();
    if let Some(violation) = &replay.fault {
        scene.status = "the run is invalid".into();
        scene.fault = Some(Mark::new(violation, &scene.agents, scene.agents.len()));
    }
    scene
}
