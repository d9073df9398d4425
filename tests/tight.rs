//! A few tightly bound agents, alone and among hundreds, need no advice.

use crate::support;

use mapf_sat::generate::{self, Layout};
use mapf_sat::{Cell, Grid, Instance, Status};
use support::solve;

const CASES: [(&str, u64); 5] = [
    (include_str!("cases/tight/far-bay.json"), 74),
    (include_str!("cases/tight/loop.json"), 121),
    (include_str!("cases/tight/one-exit.json"), 162),
    (include_str!("cases/tight/wide-crossing.json"), 86),
    (include_str!("cases/tight/one-door.json"), 156),
];

fn optimum(instance: &Instance) -> f64 {
    let mut limits = mapf_sat::Limits::default();
    limits.time = Some(std::time::Duration::from_secs(60));
    let outcome = mapf_sat::solve(instance, &Default::default(), &limits).unwrap();
    assert_eq!(outcome.status, Status::Optimal);
    outcome.lower_bound.value()
}

#[test]
fn the_reported_cases_are_proven() {
    for (text, cost) in CASES {
        assert_eq!(optimum(&support::read(text)), cost as f64);
    }
}

#[test]
fn so_they_are_beside_a_crowd() {
    let hall = generate::map(Layout::Empty, 48, 48, 0).unwrap();
    let crowd = generate::agents(&hall, 100, 0).unwrap();
    for (text, cost) in &CASES[..3] {
        let case = support::read(text);
        let (nook, graph) = (case.graph().grid().unwrap(), case.graph());
        let is_free =
            |cell: Cell| cell.y < 48 || nook.vertex(Cell::new(cell.x, cell.y - 49)).is_some();
        let below = |vertex| graph.cell(vertex).map(|cell| Cell::new(cell.x, cell.y + 49)).unwrap();
        let mut all = crowd.clone();
        all.extend(case.agents().iter().map(|agent| (below(agent.start), below(agent.goal))));
        let [without, with] = [&crowd, &all].map(|agents| {
            let grid = Grid::new(48, 49 + nook.height(), is_free).unwrap();
            optimum(&Instance::on_grid(grid, agents).unwrap().with_rules(*case.rules()))
        });
        assert_eq!(with - without, *cost as f64);
    }
}

#[test]
fn a_very_long_wait_is_not_counted_out_step_by_step() {
    let instance = support::read(
        r#"{"version": 1, "grid": [".......", "@@@.@@@"], "rules": {"robust": 20000},
            "agents": [{"start": [0, 0], "goal": [6, 0]}, {"start": [6, 0], "goal": [0, 0]}]}"#,
    );
    let outcome = solve(&instance, "sat");
    assert_eq!(
        (outcome.status, outcome.cost),
        (Status::Optimal, solve(&instance, "cbsh2-rtc").cost)
    );
    assert!(outcome.stats.get("sat_calls").unwrap() < 100.0);
}
