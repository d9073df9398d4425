//! Start times, deadlines, dwells, idle agents, closed places and one-way aisles, as a user meets them: each on a case
//! that is small enough to work out on paper.

use crate::fleet::{costs, posed};
use crate::support::program::Sandbox;
use serde_json::json;

const LINE: &str = r#""grid": ["....."]"#;
const HALL: &str = r#""grid": ["...", "..."]"#;
const ACROSS: &str = r#"{"start": [0, 0], "goal": [2, 0]}"#;
const CLOSED: &str = r#""closed": [{"place": [1, 0], "from": 0, "until": 3}]"#;
const ONE_WAY: &str = r#""one_way": [[[2, 0], [1, 0], [0, 0]]]"#;

fn across(fields: &str) -> String {
    format!(r#"{{"name": "Ada", "start": [0, 0], "goal": [2, 0], {fields}}}"#)
}

fn dwelling(x: u8, dwell: u32) -> String {
    across(&format!(r#""via": [{{"at": [{x}, 0], "dwell": {dwell}}}]"#))
}

#[test]
fn start_times_and_dwells_are_waited_out() {
    for (fields, cost) in [
        (r#""start_time": 3"#, 5),
        (r#""via": [{"at": [1, 0], "dwell": 2}]"#, 4),
        (r#""via": [{"at": [1, 0], "dwell": 2}, {"at": [1, 0], "dwell": 1}]"#, 5),
        // A dwell on the start runs beside the start time, and one on the goal is served by staying.
        (r#""via": [{"at": [0, 0], "dwell": 4}], "start_time": 3"#, 6),
        (r#""via": [{"at": [2, 0], "dwell": 9}], "deadline": 2"#, 2),
    ] {
        costs(&posed(LINE, &across(fields), ""), "", cost);
    }
    costs(&posed(LINE, &across(r#""start_time": 3, "heading": "north""#), ""), "--turns", 6);
    costs(&posed(LINE, r#"{"start": [0, 0], "goal": [0, 0], "start_time": 3}"#, ""), "", 0);
    let refusal = ["agent 0 (\"Ada\")", "would vanish there before its dwell"];
    posed(LINE, &dwelling(2, 1), "").run("solve a.json --at-goal vanish").expect(2, &refusal);
}

#[test]
fn an_agent_may_pass_its_stop_and_dwell_there_later() {
    // Ada must clear the way into the bay at once, and comes back when the other has gone by.
    let ada = r#"{"start": [1, 0], "via": [{"at": [2, 0], "dwell": 5}], "goal": [2, 1]}"#;
    let agents = format!(r#"{ada}, {{"start": [0, 0], "goal": [3, 0], "deadline": 3}}"#);
    costs(&posed(r#""grid": ["....", "@@.@"]"#, &agents, ""), "", 9 + 3);
}

#[test]
fn closed_places_and_aisles_are_kept_off() {
    costs(&posed(LINE, ACROSS, CLOSED), "", 5);
    costs(&posed(LINE, ACROSS, CLOSED), "--robust 2", 5);
    costs(&posed(HALL, ACROSS, r#""closed": [{"place": [1, 0], "from": 1}]"#), "", 4);
    costs(&posed(HALL, ACROSS, ONE_WAY), "", 4);
    costs(&posed(HALL, ACROSS, ONE_WAY), "--turns", 7);
    posed(LINE, ACROSS, ONE_WAY).run("solve a.json").expect(4, &["one-way"]);
}

#[test]
fn an_idle_agent_gives_way() {
    let sandbox = Sandbox::with_cases();
    sandbox.run("convert idle-agent.yaml -o a.json").expect(0, &[]);
    assert_eq!(costs(&sandbox, "", 5)[1], json!([[1, 0], [2, 0], [2, 1]]));
    costs(&sandbox, "--any-goal", 5);
}

#[test]
fn an_impossible_deadline_is_unsolvable_and_names_its_agents() {
    let words = ["agent 0 (\"a\") cannot meet its deadline 2", "time 14"];
    Sandbox::with_cases().run("solve start-time.yaml").expect(4, &words);
    let words = ["\"Ada\"", "deadline 4", "closed places"];
    posed(LINE, &across(r#""deadline": 4"#), CLOSED).run("solve a.json").expect(4, &words);
    // Only one of the two has a deadline, so no formula runs out of models.
    let agents = format!(
        r#"{}, {{"name": "Bo", "start": [1, 0], "goal": [1, 1], "start_time": 2}}"#,
        across(r#""deadline": 3"#)
    );
    let both = posed(HALL, &agents, "");
    both.run("solve a.json --certificate proof").expect(4, &["\"Ada\"", "\"Bo\"", "deadlines"]);
    both.run("verify a.json --certificate proof").expect(0, &["unsolvable"]);
}

#[test]
fn validate_names_the_rule_that_a_plan_breaks() {
    for (agent, more, kind, time) in [
        (across(r#""start_time": 1"#), "", "early_start", Some(1)),
        (across(r#""deadline": 2"#), "", "missed_deadline", Some(3)),
        (dwelling(1, 2), "", "missed_stop", None),
        (
            ACROSS.into(),
            r#""closed": [{"place": [1, 0], "from": 2, "until": 2}]"#,
            "closed_place",
            Some(2),
        ),
        (ACROSS.into(), r#""closed": [{"place": [2, 0], "from": 50}]"#, "closed_place", Some(50)),
        (ACROSS.into(), ONE_WAY, "wrong_way", Some(1)),
    ] {
        let sandbox = posed(HALL, &agent, more);
        sandbox.write("plan.json", r#"{"paths": [[[0, 0], [1, 0], [1, 0], [2, 0]]]}"#);
        let fault =
            sandbox.run("validate a.json --plan plan.json --json").expect(1, &[]).json()["violation"]
                .take();
        assert_eq!((&fault["kind"], &fault["time"]), (&json!(kind), &json!(time)));
        let repaired = sandbox.run("solve a.json --initial-plan plan.json --json").json();
        assert_eq!(repaired["status"], if time == Some(50) { "unsolvable" } else { "optimal" });
    }
}

#[test]
fn what_cannot_honour_a_rule_refuses_it_by_name() {
    for (agent, more, name) in [
        (across(r#""start_time": 1"#), "", "start times"),
        (across(r#""deadline": 9"#), "", "deadlines"),
        (dwelling(1, 2), "", "dwell times"),
        (r#"{"start": [0, 0], "goals": []}"#.into(), "", "idle agents"),
        (ACROSS.into(), CLOSED, "closed places"),
        (ACROSS.into(), ONE_WAY, "one-way aisles"),
    ] {
        let sandbox = posed(HALL, &agent, more);
        for command in [
            "solve a.json --solver cbics",
            "solve a.json --neighbours 8",
            "convert a.json -o b.scen",
        ] {
            sandbox.run(command).expect(2, &[name]);
        }
    }
}

#[test]
fn a_bad_time_or_aisle_is_named_with_its_line() {
    for (agent, more, words) in [
        (across(r#""start_time": 4000000000"#), "", ["a.json:3", "\"Ada\") would stand still"]),
        (dwelling(1, 4_000_000_000), "", ["a.json:3", "4000000000 steps"]),
        (across(r#""deadline": 4000000000"#), "", ["a.json:3", "too late"]),
        (across(r#""deadline": -1"#), "", ["a.json:3", "deadline"]),
        (across(r#""via": [{"at": [1, 0], "dwel": 2}]"#), "", ["a.json:3", "`dwell`"]),
        (
            ACROSS.into(),
            r#""closed": [{"place": [1, 0], "from": 3, "until": 2}]"#,
            ["a.json:4", "earlier"],
        ),
        (ACROSS.into(), r#""closed": [{"place": [7, 0]}]"#, ["a.json:4", "off the map"]),
        (ACROSS.into(), r#""one_way": [[[0, 0], [2, 0]]]"#, ["a.json:4", "list every cell"]),
        (ACROSS.into(), r#""one_way": [[0, 0], [1, 0]]"#, ["a.json:4", "a list of paths"]),
    ] {
        posed(HALL, &agent, more).run("solve a.json").expect(2, &words);
    }
}

#[test]
fn explanations_and_pictures_show_the_rules() {
    let sandbox = posed(
        LINE,
        &across(r#""start_time": 1, "deadline": 8"#),
        &format!(r#"{CLOSED}, "one_way": [[[0, 0], [1, 0]]]"#),
    );
    sandbox
        .run("explain a.json")
        .expect(0, &["loses 2 steps", "yields to the closed place (1, 0)"]);
    sandbox.run("view a.json -o a.svg").expect(0, &[]);
    for part in ["(1, 0), closed from time 0 to 3", "starts at 1; deadline 8", "L0.625 0L"] {
        assert!(sandbox.read("a.svg").contains(part), "{part}");
    }
}

#[test]
fn a_schedule_waits_as_the_rules_say_and_promises_no_haste() {
    let agent = r#"{"start": [3, 0], "via": [{"at": [2, 0], "dwell": 2}], "goal": [0, 0], "start_time": 1, "deadline": 8}"#;
    let sandbox = posed(LINE, agent, r#""closed": [{"place": [0, 0], "from": 0, "until": 6}]"#);
    costs(&sandbox, "", 7);
    let ran = sandbox.run("schedule a.json --plan plan.json --delay-chance 0.5");
    let schedule = ran.expect(0, &["does not guarantee"]).json();
    let field = |key| json!([0, 1, 2].map(|index| &schedule["agents"][0][index][key]));
    assert_eq!(
        (field("not_before"), field("dwell")),
        (json!([1, null, 6]), json!([null, 2, null]))
    );
    assert_eq!(
        (&schedule["deadlines"], &schedule["forecast"]["cost_without_delays"]),
        (&json!([[0, 8]]), &json!(7.0))
    );
    assert!((0.2..0.9).contains(&schedule["forecast"]["missed_deadlines"].as_f64().unwrap()));

    let closing = posed(LINE, ACROSS, r#""closed": [{"place": [1, 0], "from": 5}]"#);
    costs(&closing, "", 2);
    closing.run("schedule a.json --plan plan.json").expect(2, &["must be off (1, 0)", "time 5"]);
}

#[test]
fn a_schedules_summary_numbers_agents_as_their_file_does() {
    let ring = [[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]];
    let agents = ring.windows(2).map(|it| json!({"start": it[0], "goal": it[1]}).to_string());
    let agents = Vec::from_iter(agents).join(", ");
    let sandbox = posed(HALL, &format!(r#"{{"start": [2, 0], "goal": [2, 0]}}, {agents}"#), "");
    sandbox.run("solve a.json --only 1-4 -o plan.json").expect(0, &[]);
    sandbox
        .run("schedule a.json --only 1-4 --plan plan.json")
        .expect(0, &["agents 1 (action 0), 2", "4 (action 0)"]);
}
