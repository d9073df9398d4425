//! Instances without a plan, on which an exact solver would raise its bound for ever.

use crate::support;

use support::program::Sandbox;

#[test]
fn agents_that_traffic_traps_together_have_no_plan() {
    let sandbox = Sandbox::with_cases();
    for solver in ["sat", "mdd-sat", "cbsh2-rtc"] {
        let command = format!("solve trapped-by-traffic.json --solver {solver}");
        sandbox.run(&command).expect(4, &["unsolvable", "agents 0 and 1", "traffic"]);
    }
    sandbox.run("solve trapped-by-traffic.json --certificate c").expect(4, &[]);
    sandbox.run("verify trapped-by-traffic.json --certificate c").expect(0, &["unsolvable"]);
}

#[test]
fn a_shared_goal_is_seen_before_any_search() {
    for flags in ["", "--solver mdd-sat", "--solver cbsh2-rtc", "--neighbours 8"] {
        let ran = Sandbox::with_cases().run(&format!("solve shared-goal.json --json {flags}"));
        let stats = &ran.expect(4, &["share the goal"]).json()["stats"];
        assert!(stats["sat_calls"].is_null() && stats["expanded"].is_null(), "{stats}");
    }
}

#[test]
fn discs_on_tracks_that_are_too_close_have_no_plan() {
    let sandbox = Sandbox::with_cases();
    sandbox.run("solve discs-never-pass.json --radius 0.353").expect(4, &["agents 0 and 1"]);
    sandbox.run("solve discs-never-pass.json --radius 0.09").expect(0, &["optimal"]);
}
