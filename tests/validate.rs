//! The validator on each kind of broken plan.

use crate::support;

use mapf_sat::{Cell, Fault, Instance, Plan, validate};
use support::puzzles::Puzzle;

type Steps<'a> = &'a [(i32, i32)];

fn plan(instance: &Instance, paths: &[Steps<'_>]) -> Plan {
    let grid = instance.graph().grid().unwrap();
    Plan::new(
        paths
            .iter()
            .map(|path| path.iter().map(|&(x, y)| grid.vertex(Cell::new(x, y)).unwrap()).collect())
            .collect(),
    )
}

fn fault(instance: &Instance, paths: &[Steps<'_>]) -> Option<(Fault, Vec<usize>, Option<f64>)> {
    let violation = validate(instance, &plan(instance, paths)).err()?;
    Some((violation.kind, violation.agents, violation.time.map(|time| time.value())))
}

#[test]
fn each_kind_of_broken_plan_is_rejected() {
    let instance = Puzzle::new(".../...", &[[0, 0, 2, 0], [1, 1, 1, 0]]).instance();
    let across: Steps<'_> = &[(0, 0), (1, 0), (2, 0)];
    let after: Steps<'_> = &[(1, 1), (1, 1), (1, 0)];
    let check = |paths: &[Steps<'_>], kind, agents: &[usize], time| {
        assert_eq!(fault(&instance, paths), Some((kind, agents.to_vec(), time)));
    };
    assert_eq!(fault(&instance, &[across, after]), None);
    check(&[across], Fault::PathCount, &[], None);
    check(&[across, after, after], Fault::PathCount, &[], None);
    check(&[across, &[]], Fault::WrongStart, &[1], None);
    check(&[&across[1..], after], Fault::WrongStart, &[0], None);
    check(&[across, &after[..2]], Fault::WrongGoal, &[1], None);
    check(&[&[(0, 0), (2, 0)], after], Fault::IllegalMove, &[0], Some(1.0));
    check(&[across, &[(1, 1), (0, 1), (1, 0)]], Fault::IllegalMove, &[1], Some(2.0));
    check(&[across, &after[1..]], Fault::VertexCollision, &[0, 1], Some(1.0));
    let late: Steps<'_> = &[(0, 0), (0, 0), (0, 0), (0, 0), (1, 0), (2, 0)];
    check(&[late, after], Fault::VertexCollision, &[0, 1], Some(4.0));
    check(
        &[&[(0, 0), (1, 0), (1, 1), (2, 1), (2, 0)], after],
        Fault::SwapCollision,
        &[0, 1],
        Some(2.0),
    );
}

#[test]
fn a_plan_for_a_larger_map_is_rejected() {
    let small = Puzzle::new("..", &[[0, 0, 1, 0]]).instance();
    let large = Puzzle::new("....", &[[0, 0, 1, 0]]).instance();
    let plan = plan(&large, &[&[(0, 0), (1, 0), (2, 0), (1, 0)]]);
    assert_eq!(validate(&small, &plan).unwrap_err().kind, Fault::OffGraph);
}

#[test]
fn rotation_is_allowed_and_closing_waits_are_free() {
    let instance =
        Puzzle::new("../..", &[[0, 0, 1, 0], [1, 0, 1, 1], [1, 1, 0, 1], [0, 1, 0, 0]]).instance();
    let plan = plan(
        &instance,
        &[&[(0, 0), (1, 0), (1, 0)], &[(1, 0), (1, 1)], &[(1, 1), (0, 1)], &[(0, 1), (0, 0)]],
    );
    assert_eq!(validate(&instance, &plan), Ok(()));
    assert_eq!((plan.sum_of_costs(), plan.makespan()), (4.into(), 1.into()));
}
