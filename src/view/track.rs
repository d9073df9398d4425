//! An agent's path as points to draw.
//!
//! A plan may have millions of steps, so each point is worked out as it is drawn and none is stored.

use super::backdrop::{Backdrop, Point};
use crate::formats::{Place, WrittenPlan};
use crate::problem::{Graph, Plan, Vertex};
use serde::{Serialize, Serializer};

/// The plan that a picture shows.
#[derive(Clone, Copy)]
pub(super) enum Shown<'a> {
    Written(&'a WrittenPlan),
    Found(&'a Plan),
}

impl<'a> Shown<'a> {
    /// `None` if the plan has no path for the agent, or an empty one.
    pub fn steps(self, agent: usize) -> Option<Steps<'a>> {
        let steps = match self {
            Self::Written(plan) => Steps::Places(plan.paths.get(agent)?),
            Self::Found(plan) => Steps::Vertices(plan.paths().get(agent)?),
        };
        (steps.len() > 0).then_some(steps)
    }

    pub fn path_count(self) -> usize {
        match self {
            Self::Written(plan) => plan.paths.len(),
            Self::Found(plan) => plan.paths().len(),
        }
    }

    pub fn times(self) -> Option<&'a [Vec<f64>]> {
        match self {
            Self::Written(plan) => plan.times.as_deref(),
            Self::Found(plan) => plan.times(),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Steps<'a> {
    Places(&'a [Place]),
    Vertices(&'a [Vertex]),
}

impl Steps<'_> {
    fn len(self) -> usize {
        match self {
            Self::Places(places) => places.len(),
            Self::Vertices(vertices) => vertices.len(),
        }
    }
}

pub(super) struct Track<'a> {
    graph: &'a Graph,
    backdrop: &'a Backdrop,
    steps: Steps<'a>,
    /// How many of the steps are drawn.
    pub length: usize,
}

impl<'a> Track<'a> {
    pub fn new(graph: &'a Graph, backdrop: &'a Backdrop, steps: Steps<'a>) -> Self {
        let mut track = Self { graph, backdrop, steps, length: steps.len() };
        // Some formats pad paths, and an agent that vanishes must not be drawn waiting.
        while track.length > 1 && track.point(track.length - 2) == track.point(track.length - 1) {
            track.length -= 1;
        }
        track
    }

    /// A point for each step, or `None` where the agent is off the map.
    pub fn points(&self) -> impl DoubleEndedIterator<Item = Option<Point>> {
        (0..self.length).map(|step| self.point(step))
    }

    fn point(&self, step: usize) -> Option<Point> {
        let vertex = match self.steps {
            Steps::Places(places) => match &places[step] {
                Place::Point(point) | Place::Facing(point, _) => return Some(Point(*point)),
                place => place.named_in(self.graph),
            },
            Steps::Vertices(vertices) => Some(vertices[step]),
        };
        let vertex = vertex.filter(|vertex| vertex.index() < self.graph.vertex_count())?;
        self.backdrop.position(self.graph, vertex)
    }
}

impl Serialize for Track<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.points())
    }
}
