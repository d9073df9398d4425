//! Stops, goal sets, turns, lanes and traffic, as a user meets them: each on a case that is small
//! enough to work out on paper.

use crate::support;

use serde_json::{Value, json};
use support::program::{Ran, Sandbox};

/// Each field is on a line of its own: `map` on line 2, the agents on 3, and `more` on 4.
pub fn posed(map: &str, agents: &str, more: &str) -> Sandbox {
    let (sandbox, comma) = (Sandbox::empty(), if more.is_empty() { "" } else { "," });
    sandbox.write(
        "a.json",
        format!("{{\"version\": 1,\n{map},\n\"agents\": [{agents}]{comma}\n{more}}}"),
    );
    sandbox
}

const LINE: &str = r#""grid": ["....."]"#;
const HALL: &str = r#""grid": ["...", "..."]"#;
const LANE: &str = r#""graph": {"edges": [["a", "b", 3], ["b", "c"], ["b", "d"]]}"#;
const ACROSS: &str = r#"{"start": [0, 0], "goal": [2, 0]}"#;
const TURNS: &str = r#""rules": {"turns": true}"#;
const FORKLIFT: &str = r#""traffic": [{"path": [[1, 1], [1, 0], [1, 1]]}]"#;

/// The paths of `sat`, once both solvers have found this cost and `validate` agrees without flags.
#[track_caller]
pub fn costs(sandbox: &Sandbox, flags: &str, cost: u64) -> Value {
    let results = sandbox
        .run(&format!("compare a.json {flags} --strict --json"))
        .expect(0, &[])
        .json()["results"]
        .take();
    assert_eq!([&results[0]["cost"], &results[1]["cost"]], [cost; 2]);
    sandbox.write("plan.json", results[0].to_string());
    assert_eq!(
        sandbox.run("validate a.json --plan plan.json --json").expect(0, &[]).json()["cost"],
        cost
    );
    results[0]["paths"].clone()
}

#[test]
fn stops_are_made_in_order() {
    for (via, cost) in [
        ("[[4, 0], [0, 0]]", 9),
        ("[[0, 0], [4, 0]]", 7),
        ("[[1, 0], [2, 0]]", 1),
        ("[[3, 0], [3, 0]]", 3),
        ("[[2, 0], [1, 0]]", 3),
    ] {
        costs(
            &posed(LINE, &format!(r#"{{"start": [1, 0], "via": {via}, "goal": [2, 0]}}"#), ""),
            "",
            cost,
        );
    }
}

#[test]
fn goals_are_shared_out_at_the_least_cost() {
    let choosy = r#"{"start": [2, 0], "goals": [[0, 0], [3, 0]]}"#;
    assert_eq!(costs(&posed(LINE, choosy, ""), "", 1), json!([[[2, 0], [3, 0]]]));
    let both = posed(LINE, &format!(r#"{choosy}, {{"start": [4, 0], "goal": [3, 0]}}"#), "");
    assert_eq!(costs(&both, "", 3)[0][2], json!([0, 0]));
    let crossed =
        posed(LINE, r#"{"start": [0, 0], "goal": [3, 0]}, {"start": [4, 0], "goal": [1, 0]}"#, "");
    crossed.run("solve a.json").expect(4, &[]);
    costs(&crossed, "--any-goal", 2);
    crossed.run("view a.json --plan plan.json -o plan.svg").expect(0, &["any-goal"]);
    crossed.run("validate a.json --plan plan.json --any-goal=no").expect(1, &["instead of (3, 0)"]);
    assert_eq!(crossed.run("solve a.json --any-goal -k 1 --json").json()["cost"], 3);
}

#[test]
fn a_quarter_turn_takes_a_step() {
    for (heading, cost) in [("east", 2), ("north", 3), ("south", 3), ("west", 4)] {
        let agent = format!(r#"{{"start": [0, 0], "heading": "{heading}", "goal": [2, 0]}}"#);
        costs(&posed(HALL, &agent, TURNS), "", cost);
    }
    let corner = posed(HALL, r#"{"start": [0, 0], "goal": [1, 1]}"#, "");
    let path = json!([[0, 0, "east"], [1, 0, "east"], [1, 0, "south"], [1, 1, "south"]]);
    assert_eq!(costs(&corner, "--turns", 3)[0], path);
    corner.run("view a.json --plan plan.json -o plan.svg").expect(0, &["turns"]);
    costs(&corner, "", 2);
}

#[test]
fn a_lane_is_long_and_too_narrow_to_pass_on() {
    let paths = costs(&posed(LANE, r#"{"start": "a", "goal": "c"}"#, ""), "", 4);
    assert_eq!(paths[0][1], json!({"from": "a", "to": "b", "steps": 3, "step": 1}));
    // The second enters `b` as the first leaves it, at time 4.
    costs(
        &posed(LANE, r#"{"start": "a", "goal": "c"}, {"start": "d", "goal": "a"}"#, ""),
        "",
        4 + 7,
    );
}

#[test]
fn traffic_is_avoided_while_it_is_there() {
    for (vehicle, flags, cost) in [
        (r#""path": [[1, 0]]"#, "", 2),
        (r#""path": [[1, 0]]"#, "--robust 1", 3),
        (r#""path": [[1, 0]], "from": 1"#, "", 3),
        (r#""path": [[1, 0]], "stays": true"#, "", 4),
        (r#""path": [[2, 0]], "from": 5"#, "", 6),
        (r#""path": [[2, 0]], "from": 5"#, "--at-goal vanish", 2),
        (r#""path": [[1, 0], [0, 0]]"#, "", 4),
    ] {
        costs(&posed(HALL, ACROSS, &format!(r#""traffic": [{{{vehicle}}}]"#)), flags, cost);
    }
}

#[test]
fn other_tools_forms_are_read() {
    let sandbox = Sandbox::with_cases();
    sandbox.run("solve misread/moving-obstacle.yaml --strict").expect(0, &["sum of costs  3"]);
    let agents = "- {name: a, start: [2, 0], potentialGoals: [[0, 0], [3, 0]]}\n- {name: b, start: [4, 0], potentialGoals: [[3, 0]]}";
    sandbox
        .write("a.yaml", format!("map: {{dimensions: [5, 1], obstacles: []}}\nagents:\n{agents}"));
    sandbox.run("solve a.yaml --strict").expect(0, &["sum of costs  3"]);
}

#[test]
fn bad_input_gets_file_line_and_cause() {
    let on_graph = r#"{"start": "a", "goal": "b"}"#;
    let cases = [
        (
            r#""grid": ["...", ".@."]"#,
            r#"{"start": [0, 0], "via": [[1, 1]], "goal": [2, 0]}"#,
            "",
            3,
            "stop (1, 1) is on an obstacle",
        ),
        (
            HALL,
            r#"{"start": [0, 0], "goals": [[2, 0], [7, 0]]}"#,
            "",
            3,
            "goal (7, 0) is off the map",
        ),
        (
            HALL,
            r#"{"start": [0, 0], "goal": [2, 0], "goals": [[1, 0]]}"#,
            "",
            3,
            "`goal` or `goals`, not both",
        ),
        (HALL, r#"{"start": [0, 0], "goals": [2, 0]}"#, "", 3, "for one, write `goal`"),
        (HALL, r#"{"start": [0, 0], "heading": "up", "goal": [2, 0]}"#, TURNS, 3, "north or east"),
        (
            HALL,
            ACROSS,
            r#""traffic": [{"path": [[0, 1], [2, 1]]}]"#,
            4,
            "jumps from (0, 1) to (2, 1)",
        ),
        (r#""graph": {"edges": [["a", "b", 0]]}"#, on_graph, "", 2, "has 0 steps"),
        (LANE, on_graph, TURNS, 4, "`turns` is a rule for grids"),
    ];
    for (map, agents, more, line, cause) in cases {
        posed(map, agents, more)
            .run("solve a.json")
            .expect(2, &[&format!("a.json:{line}:"), cause]);
    }
    posed(LANE, on_graph, "").run("solve a.json --turns").expect(2, &["rule for grids"]);
}

#[test]
fn fewer_goals_than_agents_that_stay_is_unsolvable() {
    let agents = [0, 1, 2].map(|x| format!(r#"{{"start": [{x}, 0], "goals": [[0, 1], [2, 1]]}}"#));
    let sandbox = posed(HALL, &agents.join(", "), "");
    let result = sandbox.run("solve a.json --json").expect(4, &[]).json();
    assert_eq!(
        (&result["status"], &result["stuck_agents"]),
        (&json!("unsolvable"), &json!([0, 1, 2]))
    );
    assert_eq!(
        result["reason"],
        "agents 0, 1 and 2 need a goal each, but have only 2 between them"
    );
    costs(&sandbox, "--at-goal vanish", 4);
}

#[test]
fn a_format_that_cannot_hold_the_plan_refuses_before_solving() {
    let stop = r#"{"start": [0, 0], "via": [[1, 1]], "goal": [2, 0]}"#;
    let cases: [(_, &[&str]); 4] = [
        (posed(HALL, ACROSS, TURNS), &["cbsh", "yaml", "tracker"]),
        (posed(LANE, r#"{"start": "a", "goal": "b"}"#, ""), &["yaml"]),
        (posed(HALL, stop, ""), &["tracker"]),
        (posed(HALL, ACROSS, FORKLIFT), &["tracker-unflipped"]),
    ];
    for (sandbox, formats) in cases {
        for format in formats {
            let ran =
                sandbox.run(&format!("solve a.json --format {format} -o plan --certificate proof"));
            assert!(ran.expect(2, &["cannot hold", "json can"]).out.is_empty());
            assert!(!sandbox.path("plan").exists() && !sandbox.path("proof").exists());
        }
    }
}

#[track_caller]
fn refuses(sandbox: &Sandbox, path: Value, kind: &str) -> Ran {
    sandbox.write("plan.json", json!({"paths": [path]}).to_string());
    sandbox.run("view a.json --plan plan.json -o plan.svg").expect(1, &["invalid"]);
    let ran = sandbox.run("validate a.json --plan plan.json --json");
    assert_eq!(ran.json()["violation"]["kind"], kind);
    ran
}

#[test]
fn the_validator_knows_every_rule() {
    let (straight, stops) = (
        json!([[0, 0], [1, 0], [2, 0]]),
        r#"{"start": [0, 0], "via": [[1, 0], [0, 0]], "goal": [2, 0]}"#,
    );
    refuses(&posed(HALL, stops, ""), straight.clone(), "missed_stop")
        .expect(1, &["stop (0, 0) after (1, 0)"]);
    refuses(&posed(HALL, ACROSS, FORKLIFT), straight.clone(), "vertex_collision")
        .expect(1, &["vehicle 0", "at time 1"]);
    refuses(&posed(HALL, ACROSS, TURNS), straight, "wrong_model").expect(1, &["heading"]);
    let down = posed(HALL, r#"{"start": [0, 0], "goal": [0, 1]}"#, TURNS);
    for heading in ["east", "south"] {
        refuses(&down, json!([[0, 0, "east"], [0, 1, heading]]), "illegal_move")
            .expect(1, &["at time 1"]);
    }
    let place = |from, to, step| json!({"from": from, "to": to, "steps": 3, "step": step});
    let home = posed(LANE, r#"{"start": "a", "goal": "a"}"#, "");
    for path in [
        json!(["a", place("a", "b", 1), "a"]),
        json!(["a", place("a", "b", 1), place("b", "a", 2), "a"]),
    ] {
        refuses(&home, path, "illegal_move").expect(1, &["at time 2"]);
    }
}

#[test]
fn the_bundled_job_is_proven() {
    let sandbox = Sandbox::new();
    costs(sandbox.write("a.json", sandbox.read("fleet.json")), "", 63);
}

/// The files in tests/stored must never be changed.
#[test]
fn a_stored_fleet_keeps_its_plan_and_certificate() {
    let run = |arguments: &str| {
        let stored = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored/fleet-1");
        Sandbox::empty().run(&arguments.replace('@', stored))
    };
    run("solve '@/instance.json' --strict").expect(0, &["sum of costs  9"]);
    run("validate '@/instance.json' --plan '@/plan.json' --strict").expect(0, &["sum of costs 9"]);
    run("verify '@/instance.json' --certificate '@/certificate'").expect(0, &["verified optimal"]);
}

#[test]
fn a_lane_counts_once_towards_the_limit_whichever_ways_it_leads() {
    let mut roadmap = mapf_sat::Roadmap::default();
    let [a, b] = ["a", "b"].map(|name| roadmap.add_vertex(name, None).unwrap());
    let steps = mapf_sat::MAX_CELLS as u32 - 1;
    roadmap.add_edge(a, b, steps).unwrap();
    roadmap.add_edge(b, a, steps).unwrap();
    assert!(roadmap.add_edge(a, b, 2).unwrap_err().to_string().contains("too long"));
}
