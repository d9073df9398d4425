//! What a caller of the library builds in code, and sees while a run goes on.

use crate::support;

use mapf_sat::{Cell, Heading, Instance, Limits, SolverSpec, Train};
use std::sync::{Arc, Mutex};
use std::time::Duration;

const LINE: [u16; 5] = [0b0000_0100_0000_0001; 5];

#[test]
fn a_railway_built_in_code_is_that_of_its_file() {
    let mut late = Train::new(Cell::new(0, 0), Heading::East, Cell::new(4, 0));
    (late.earliest_departure, late.stations) = (2, vec![Cell::new(3, 0)]);
    let trains = [late, Train::new(Cell::new(2, 0), Heading::West, Cell::new(0, 0))];
    let built = Instance::on_railway(&[LINE], &trains).unwrap();
    let read = support::read(&format!(
        r#"{{"version": 1, "railway": [{LINE:?}], "agents": [
            {{"start": [0, 0], "heading": "east", "goals": [[4, 0], [3, 0]], "earliest_departure": 2}},
            {{"start": [2, 0], "heading": "west", "goal": [0, 0]}}]}}"#
    ));
    let [built, read] = [built, read].map(|instance| support::solve(&instance, "sat"));
    assert_eq!((built.cost, built.plan), (Some(10.into()), read.plan));
}

#[test]
fn a_broken_railway_is_refused() {
    let refusal = |rows: &[&[u16]], train: &Train| {
        Instance::on_railway(rows, std::slice::from_ref(train)).unwrap_err().to_string()
    };
    let mut train = Train::new(Cell::new(0, 0), Heading::East, Cell::new(4, 0));
    assert!(refusal(&[&LINE, &LINE[1..]], &train).contains("row 1 must have 5 cells"));
    assert!(refusal(&[], &train).contains("not 0 by 0"));
    train.stations.push(Cell::new(9, 0));
    assert!(refusal(&[&LINE], &train).contains("(9, 0) has no track"));
    train.heading = Heading::North;
    assert!(refusal(&[&LINE], &train).contains("heading north"));
}

#[test]
fn the_callback_gets_the_best_plan() {
    let instance = support::crowded_rooms(90, 1);
    let (mut limits, seen) = (Limits::default(), Arc::new(Mutex::new(None)));
    limits.time = Some(Duration::from_secs(30));
    let (cancel, kept) = (limits.cancel.clone(), Arc::clone(&seen));
    limits.on_progress(move |progress| {
        assert_eq!(progress.plan().map(|plan| plan.sum_of_costs()), progress.cost);
        if let Some(plan) = progress.plan() {
            *kept.lock().unwrap() = Some(plan.clone());
            cancel.cancel();
        }
    });
    mapf_sat::solve(&instance, &SolverSpec::default(), &limits).unwrap();
    mapf_sat::validate(&instance, seen.lock().unwrap().as_ref().unwrap()).unwrap();
}
