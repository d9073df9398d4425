//! Checks plans in continuous time. None of this geometry is shared with the solver: moves are
//! told by arithmetic rather than from a list, clearance by searching along the move, and collisions
//! from the two agents' positions at every time at which either turns.

use super::{Fault, Violation};
use crate::problem::{Cell, Discs, Graph, Grid, Instance, Vertex};

type Point = [f64; 2];
/// Its first and last time.
type Period = [f64; 2];

/// Beyond the stated tolerance, for the rounding of times and of this module's own arithmetic.
const ROUNDING: f64 = 1e-7;
/// How far a written time may be from the true one, for files that keep six decimals.
const TIME_ROUNDING: f64 = 2e-6;

/// What is wrong with one step of a path, if anything.
pub(super) fn step_fault(
    graph: &Graph,
    discs: Discs,
    [from, to]: [Vertex; 2],
    duration: f64,
) -> Option<String> {
    let names = [from, to].map(|vertex| graph.describe(vertex));
    let Some((a, b)) = graph.point(from).zip(graph.point(to)) else {
        return Some(format!("is on {}, which has no coordinates,", names[0]));
    };
    let is_move = match graph.grid() {
        Some(grid) => is_grid_move(grid.cell(from), grid.cell(to), discs.neighbours()),
        None => graph.successors(from).contains(&to),
    };
    let expected = if from == to { duration.round().max(1.0) } else { distance(a, b) };
    if from != to && !is_move {
        Some(format!("jumps from {} to {}", names[0], names[1]))
    } else if (duration - expected).abs() > TIME_ROUNDING || duration.is_nan() {
        Some(format!(
            "takes {duration:.6} instead of {expected:.6} from {} to {}",
            names[0], names[1]
        ))
    } else {
        let obstacle = obstacle_in_reach(graph.grid()?, discs.radius(), a, b)?;
        Some(format!("touches the obstacle {obstacle} between {} and {}", names[0], names[1]))
    }
}

fn is_grid_move(from: Cell, to: Cell, neighbours: u8) -> bool {
    let (dx, dy) = (from.x.abs_diff(to.x), from.y.abs_diff(to.y));
    let needed = match (dx.min(dy), dx.max(dy)) {
        (0, 1) => 4,
        (1, 1) => 8,
        (1, 2) => 16,
        (1 | 2, 3) => 32,
        _ => u8::MAX,
    };
    neighbours >= needed
}

fn obstacle_in_reach(grid: &Grid, radius: f64, a: Point, b: Point) -> Option<Cell> {
    let span = |axis: usize, size: usize| {
        let (low, high) = (a[axis].min(b[axis]) - radius, a[axis].max(b[axis]) + radius);
        (low.floor() as i32).max(0)..=(high.ceil() as i32).min(size as i32 - 1)
    };
    let cells =
        span(1, grid.height()).flat_map(|y| span(0, grid.width()).map(move |x| Cell::new(x, y)));
    cells.filter(|&cell| grid.vertex(cell).is_none()).find(|cell| {
        let gap = |share: f64| {
            let [dx, dy] =
                [0, 1].map(|axis| (between(a, b, share)[axis] - cell.point()[axis]).abs());
            (dx - 0.5).max(0.0).hypot((dy - 0.5).max(0.0))
        };
        // The distance to a square is convex along a line.
        let (mut low, mut high) = (0.0, 1.0);
        for _ in 0..60 {
            let (left, right) = ((2.0 * low + high) / 3.0, (low + 2.0 * high) / 3.0);
            if gap(left) < gap(right) { high = right } else { low = left }
        }
        gap(low) < radius - Discs::TOLERANCE - ROUNDING
    })
}

/// Each track is an agent's points and their times.
pub(super) fn check_collisions(
    instance: &Instance,
    tracks: &[Vec<(Point, f64)>],
    radius: f64,
) -> Result<(), Violation> {
    let reach = 2.0 * radius - Discs::TOLERANCE - ROUNDING;
    let Some((time, [b, a])) = earliest_overlap(tracks, reach) else { return Ok(()) };
    let [x, y] = position(&tracks[a], time);
    let [one, other] = [a, b].map(|agent| instance.label(agent));
    let message = format!("the discs of agents {one} and {other} overlap near ({x:.2}, {y:.2})");
    Err(Violation::new(Fault::Overlap, &[a, b], message).at(time))
}

/// Its time and agents, the higher first. Time is cut into periods with about one turn for each
/// agent, and only those that are near each other in a period are compared.
fn earliest_overlap(tracks: &[Vec<(Point, f64)>], reach: f64) -> Option<(f64, [usize; 2])> {
    let mut turns: Vec<f64> = tracks.iter().flatten().map(|&(_, time)| time).collect();
    turns.sort_unstable_by(f64::total_cmp);
    let whole = [*turns.first()?, *turns.last()?];
    let mut cuts: Vec<f64> = turns.into_iter().step_by(tracks.len()).collect();
    cuts.dedup();
    cuts.push(whole[1]);
    let mut earliest: Option<(f64, [usize; 2])> = None;
    for period in cuts.windows(2).map(|cut| [cut[0], cut[1]]) {
        if earliest.is_some_and(|(time, _)| time < period[0]) {
            break;
        }
        let boxes = tracks.iter().map(|track| bounding_box(track, period));
        for_near_pairs(&boxes.collect::<Vec<_>>(), reach + ROUNDING, |[b, a]| {
            let overlap = |period| first_overlap(&tracks[a], &tracks[b], reach, period);
            // The time that is reported must not depend on the cuts.
            if let Some(time) = overlap(period).map(|time| overlap(whole).unwrap_or(time))
                && earliest.is_none_or(|earliest| (time, [b, a]) < earliest)
            {
                earliest = Some((time, [b, a]));
            }
        });
    }
    earliest
}

/// The lowest and the highest corner.
fn bounding_box(track: &[(Point, f64)], period: Period) -> [Point; 2] {
    let [first, last] = period.map(|time| position(track, time));
    let points = turns_within(track, period).iter().map(|&(point, _)| point).chain([last]);
    points.fold([first; 2], |[low, high], point| {
        [
            [0, 1].map(|axis| low[axis].min(point[axis])),
            [0, 1].map(|axis| high[axis].max(point[axis])),
        ]
    })
}

/// Visits the boxes that are within `reach` on both axes, the higher number first. It sweeps along
/// the axis on which fewer are, since agents often stand in a row.
fn for_near_pairs(boxes: &[[Point; 2]], reach: f64, mut visit: impl FnMut([usize; 2])) {
    let is_near = |a: usize, b: usize, axis: usize| boxes[b][0][axis] <= boxes[a][1][axis] + reach;
    let sweep = |axis: usize| {
        let mut order: Vec<usize> = (0..boxes.len()).collect();
        order.sort_unstable_by(|&a, &b| boxes[a][0][axis].total_cmp(&boxes[b][0][axis]));
        let ends = order.iter().map(|&a| order.partition_point(|&b| is_near(a, b, axis)));
        (ends.collect::<Vec<_>>(), order, 1 - axis)
    };
    let (ends, order, across) = std::cmp::min_by_key(sweep(0), sweep(1), |(ends, ..)| {
        ends.iter().map(|&end| end as u64).sum::<u64>()
    });
    for (place, (&a, end)) in order.iter().zip(ends).enumerate() {
        let later = order.get(place + 1..end).unwrap_or_default().iter();
        let near = later.filter(|&&b| is_near(a, b, across) && is_near(b, a, across));
        near.for_each(|&b| visit([a.max(b), a.min(b)]));
    }
}

fn turns_within(track: &[(Point, f64)], [start, end]: Period) -> &[(Point, f64)] {
    let later = &track[track.partition_point(|&(_, time)| time <= start)..];
    &later[..later.partition_point(|&(_, time)| time < end)]
}

/// The time of the closest approach in the first stretch in which the two come within `reach`.
fn first_overlap(
    a: &[(Point, f64)],
    b: &[(Point, f64)],
    reach: f64,
    period: Period,
) -> Option<f64> {
    let turns = [a, b].into_iter().flat_map(|track| turns_within(track, period));
    let mut turns: Vec<f64> = turns.map(|&(_, time)| time).chain(period).collect();
    turns.sort_by(f64::total_cmp);
    let apart = |time| [0, 1].map(|axis| position(a, time)[axis] - position(b, time)[axis]);
    turns.windows(2).find_map(|stretch| {
        let (first, last) = (apart(stretch[0]), apart(stretch[1]));
        let towards = first[0] * (first[0] - last[0]) + first[1] * (first[1] - last[1]);
        let share =
            if towards > 0.0 { (towards / distance(first, last).powi(2)).min(1.0) } else { 0.0 };
        let is_near = distance(between(first, last, share), [0.0; 2]) < reach;
        is_near.then_some(stretch[0] + share * (stretch[1] - stretch[0]))
    })
}

fn position(track: &[(Point, f64)], time: f64) -> Point {
    let next = track.partition_point(|&(_, then)| then <= time);
    let (from, since) = track[next.saturating_sub(1)];
    track.get(next).map_or(from, |&(to, until)| between(from, to, (time - since) / (until - since)))
}

fn between(a: Point, b: Point, share: f64) -> Point {
    [0, 1].map(|axis| a[axis] + share * (b[axis] - a[axis]))
}

fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

#[cfg(test)]
mod tests {
    use super::*;

    const ALWAYS: Period = [0.0, 100.0];

    fn random_track(rng: &mut fastrand::Rng, side: f64) -> Vec<(Point, f64)> {
        let mut track = vec![([rng.f64() * side, rng.f64() * side], 0.0)];
        for _ in 0..rng.u8(..5) {
            let ((here, time), stride) = (track[track.len() - 1], rng.f64() * 4.0);
            let next = here.map(|coordinate| coordinate + (rng.f64() - 0.5) * stride);
            track.push(if rng.u8(..4) == 0 {
                (here, time + 1.0)
            } else {
                (next, time + distance(here, next))
            });
        }
        track
    }

    #[test]
    fn the_earliest_overlap_is_that_of_all_pairs() {
        let mut rng = fastrand::Rng::with_seed(2);
        let mut seen = [0; 2];
        for _ in 0..3000 {
            let tracks: Vec<_> = (0..rng.u8(..12)).map(|_| random_track(&mut rng, 8.0)).collect();
            let reach = rng.f64();
            let pairs = (0..tracks.len()).flat_map(|b| (0..b).map(move |a| [b, a]));
            let overlaps = pairs.filter_map(|[b, a]| {
                Some((first_overlap(&tracks[a], &tracks[b], reach, ALWAYS)?, [b, a]))
            });
            let expected = overlaps.min_by(|x, y| x.0.total_cmp(&y.0));
            assert_eq!(earliest_overlap(&tracks, reach), expected, "{tracks:?} {reach}");
            seen[usize::from(expected.is_some())] += 1;
        }
        assert!(seen[0] > 500 && seen[1] > 500, "{seen:?}");
    }

    /// Comparing all pairs would take hours.
    #[test]
    fn a_long_file_of_agents_is_checked_to_the_last() {
        let track = |y: f64| (0..5).map(|x| ([f64::from(x), y], f64::from(x))).collect();
        let mut tracks: Vec<Vec<_>> = (0..99_999).map(|y| track(f64::from(y))).collect();
        assert_eq!(earliest_overlap(&tracks, 0.7), None);
        tracks.push(vec![([4.5, 7.0], 0.0)]);
        assert_eq!(earliest_overlap(&tracks, 0.7), Some((4.0, [99_999, 7])));
    }

    #[test]
    fn overlaps_are_those_that_dense_sampling_finds() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut seen = [0; 2];
        for _ in 0..1500 {
            let [a, b] = [(); 2].map(|()| random_track(&mut rng, 4.0));
            let samples = (0..6000).map(|step| f64::from(step) / 500.0);
            let nearest = samples
                .map(|t| distance(position(&a, t), position(&b, t)))
                .fold(f64::MAX, f64::min);
            let reach = rng.f64() * 2.0;
            if (nearest - reach).abs() > 0.005 {
                assert_eq!(
                    first_overlap(&a, &b, reach, ALWAYS).is_some(),
                    nearest < reach,
                    "{a:?} {b:?} {reach}"
                );
                seen[usize::from(nearest < reach)] += 1;
            }
        }
        assert!(seen[0] > 300 && seen[1] > 300, "{seen:?}");
    }
}
