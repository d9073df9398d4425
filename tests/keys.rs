//! No key is dropped in silence: it is honoured, refused or warned of.

use crate::support;

use mapf_sat::formats::{self, ReadOptions};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use serde_json::json;
use support::documents::{Change, Document, Syntax};
use support::program::Sandbox;

const YAML: &str = "map:\n  dimensions: [3, 2]\n  obstacles: [[1, 0]]\nagents:\n- name: cart\n  start: [0, 0]\n  goal: [2, 0]\n";

#[test]
fn keys_that_would_change_the_problem_are_refused() {
    let sandbox = Sandbox::with_cases();
    let cases: [(&str, &[&str]); 4] = [
        ("misspelt-key.yaml", &["yaml:3", "\"obstacle\"", "did you mean `obstacles`"]),
        ("key-at-wrong-depth.yaml", &["yaml:3", "\"obstacles\" belongs under `map`"]),
        ("roadmap-conflicts.yaml", &["yaml:6", "conflicts"]),
        ("sized_task.xml", &["xml:1", "movespeed", "size"]),
    ];
    for (file, words) in cases {
        sandbox.run(&format!("solve misread/{file}")).expect(2, words);
    }
    let changes = [
        ("  obstacles:", "  walls:", "did you mean `obstacles`"),
        ("  obstacles:", "obstacels:", "did you mean `obstacles` under `map`"),
        ("  obstacles:", "world:\n  obstacles:", "belongs under `map`"),
        ("agents:", "  Obstacles: []\nagents:", "\"Obstacles\" appears twice"),
        ("agents:", "robust: 1\nagents:", "belongs under `rules`"),
        ("agents:", "rules: {robustness: 1}\nagents:", "did you mean `robust`"),
        ("agents:", "roadmap: {edges: [[a, b]]}\nagents:", "not both"),
        ("  goal:", "  speed: 2\n  goal:", "\"speed\""),
        ("  goal:", "  viz: [[0, 1]]\n  goal:", "did you mean `via`"),
        ("agents:", "traffic: [{path: [[0, 1]], form: 2}]\nagents:", "did you mean `from`"),
        ("agents:", "traffic: [{path: [[0, 1]], stats: true}]\nagents:", "did you mean `stays`"),
        ("  goal:", "  target:", "\"target\""),
    ];
    for (old, new, words) in changes {
        sandbox.write("a.yaml", YAML.replace(old, new)).run("solve a.yaml").expect(2, &[words]);
    }
}

#[test]
fn keys_that_can_be_honoured_are() {
    let sandbox = Sandbox::with_cases();
    sandbox.run("solve misread/rules.yaml --strict").expect(0, &["sum of costs  6"]);
    sandbox.run("solve misread/moving-obstacle.yaml --strict").expect(0, &["sum of costs  3"]);
    let harmless = [
        YAML.replace("obstacles", "OBSTACLES"),
        format!("{YAML}dynamic_obstacles: {{}}\n"),
        format!("{YAML}  speed: 1.0\n"),
        YAML.replace("name: cart", "<<: {name: cart}"),
    ];
    for text in harmless {
        sandbox.write("a.yaml", text).run("solve a.yaml --strict").expect(0, &["sum of costs  4"]);
    }
    sandbox.write(
        "a.yaml",
        "roadmap: {directed: false, edges: [[a, b]]}\nagents: [{start: b, goal: a}]",
    );
    sandbox.run("solve a.yaml --strict").expect(0, &[]);
    let map = sandbox.read("misread/weighted_map.xml").replace(">9<", ">2<");
    sandbox.write("a_map.xml", map.replace("<edge ", "<edge directed=\"false\" "));
    sandbox.write("a_task.xml", r#"<root><agent id="0" start_id="1" goal_id="0"/></root>"#);
    sandbox.run("solve a_task.xml --strict").expect(0, &["sum of costs  2"]);
}

#[test]
fn other_keys_are_warned_of_once() {
    let sandbox = Sandbox::with_cases();
    let ran = sandbox.run("solve misread/agent-key.yaml --json").expect(0, &[]);
    assert_eq!(
        ran.err,
        "warning: misread/agent-key.yaml:5: the key \"battery_level\" is not used\n"
    );
    let warning = json!({"file": "misread/agent-key.yaml", "line": 5, "key": "battery_level", "message": "the key \"battery_level\" is not used"});
    assert_eq!((&ran.json()["cost"], &ran.json()["warnings"]), (&json!(2), &json!([warning])));
    sandbox.run("solve misread/agent-key.yaml --strict").expect(2, &["yaml:5", "battery_level"]);
    sandbox
        .run("solve misread/weighted_task.xml")
        .expect(0, &["weighted_map.xml:7", "weights differ", "sum of costs  2"]);
    let text = format!(
        "author: me\nname: hall\nmeta: {{agents: 2, version: 3}}\n{YAML}  color: red\n- {{start: [0, 1], goal: [0, 1], color: blue}}"
    );
    let instance =
        formats::read_instance_from(text.as_bytes(), "a.yaml", &ReadOptions::default()).unwrap();
    let keys: Vec<_> = instance.warnings().iter().map(|it| (&it.key[..], it.line)).collect();
    assert_eq!(keys, [("author", 1), ("name", 2), ("meta", 3), ("color", 11)]);
}

#[test]
fn a_default_weight_is_warned_of_like_any_other() {
    let sandbox = Sandbox::with_cases();
    let map = sandbox.read("misread/weighted_map.xml").replace(r#"<data key="w">9</data>"#, "");
    let map = map.replace(r#""double"/>"#, r#""double"><default>9</default></key>"#);
    sandbox.write("misread/weighted_map.xml", map);
    sandbox.run("solve misread/weighted_task.xml").expect(0, &["map.xml:3", "weights differ"]);
}

#[test]
fn a_key_that_only_sounds_like_ours_is_warned_of() {
    let sandbox = Sandbox::with_cases();
    let lines = [
        "age: 3",
        "edges: 7",
        "goal: try the solver",
        "obstacles: []",
        "objective: sum-of-costs",
        "robust: 0",
        "  game: chess",
        "  map: hall",
        "metadata: {vertices: 5, edges: 7, speed: fast}",
        "viz: {radius: 0.3, speed: 2}",
        "stats: {runs: 3}",
        "path: maps/hall.yaml",
        "from: the paper",
        "steps: 100",
    ];
    for line in lines {
        let key = format!("{:?} is not used", line.trim().split(':').next().unwrap());
        sandbox.write("a.yaml", format!("{YAML}{line}\n"));
        sandbox.run("solve a.yaml").expect(0, &["a.yaml:8", &key, "sum of costs  4"]);
    }
    let plan = sandbox.read("refused/time-jump-plan.yaml").replace("t: 0}", "t: 0, speed: 0}");
    sandbox.write("p.yaml", plan + "objective: 5\n");
    sandbox
        .run("validate cross-random-1.scen --plan p.yaml")
        .expect(0, &["\"speed\" is not used", "\"objective\" is not used"]);
    sandbox.write(
        "s.csv",
        "scenario,scen,scenario_id,agents,lower,power,gap\ncross-random-1.scen,1,1,2,5,9,0\n",
    );
    sandbox.run("bench s.csv -o a.csv").expect(0, &["\"scen\"", "\"power\"", "optimal 5"]);
}

#[test]
fn an_unknown_key_hides_no_agent_or_obstacle() {
    let sandbox = Sandbox::with_cases();
    let empty = YAML.replace("[[1, 0]]", "[]");
    for section in ["world", "meta"] {
        sandbox.write("a.yaml", format!("{empty}{section}: {{obstacles: [[1, 0]]}}\n"));
        sandbox.run("solve a.yaml").expect(2, &["a.yaml:8", "belongs under `map`"]);
    }
    let agent = r#"<agent start_i="0" start_j="2" goal_i="0" goal_j="1"/>"#;
    let slip = agent.replace("agent start_i", "robot strat_i");
    let changes = [
        ("task", format!("<group>{agent}</group>"), "\"agent\" belongs at the top level"),
        ("task", slip, "did you mean `start_i`"),
        ("map", r#"<obstacle i="0" j="1"/>"#.into(), "\"obstacle\" would change"),
    ];
    for (changed, added, words) in changes {
        for file in ["task", "map"] {
            let text = sandbox.read(&format!("refused/doctype_{file}.xml"));
            let end = format!("{}</root>", if file == changed { &added } else { "" });
            sandbox.write(&format!("a_{file}.xml"), text.replace("</root>", &end));
        }
        sandbox.run("solve a_task.xml").expect(2, &[&format!("a_{changed}.xml:"), words]);
    }
}

#[test]
fn a_suites_columns_are_honoured_refused_or_warned_of() {
    let sandbox = Sandbox::with_cases();
    sandbox
        .run("bench misread/suite-columns.csv -o a.csv")
        .expect(2, &["csv:1", "did you mean `robust`"]);
    sandbox
        .run("bench refused/decimal-comma-suite.csv --strict -o a.csv")
        .expect(0, &["optimal 5"]);
    let run = |column: &str, cell: &str, flags: &str| {
        _ = std::fs::remove_file(sandbox.path("b.csv"));
        sandbox.write("s.csv", format!("scenario;agents;{column}\ncross-random-1.scen;2;{cell}\n"));
        sandbox.run(&format!("bench s.csv -o b.csv {flags}"))
    };
    run("Objective", "makespan", "--strict").expect(0, &["optimal 3"]);
    run("neighbors", "8", "--strict").expect(0, &["--neighbours", "8"]);
    run("note", "easy", "").expect(0, &["warning: s.csv:1: the column \"note\"", "optimal 5"]);
    run("note", "easy", "--strict").expect(2, &["note"]);
    run("robust", "1.000", "").expect(2, &["s.csv:2", "thousands"]);
    run("neighbours;neighbors", "8;4", "").expect(2, &["twice"]);
    for column in [
        "scenario",
        "agents",
        "map",
        "lower",
        "upper",
        "objective",
        "robust",
        "at_goal",
        "neighbours",
        "radius",
    ] {
        for slip in [format!("{column}s"), format!("{}x", &column[..column.len() - 1])] {
            run(&slip, "1", "").expect(2, &[&slip, &format!("did you mean `{column}`")]);
        }
    }
}

#[test]
fn results_may_gain_any_column_but_not_lose_one_to_a_slip() {
    let sandbox = Sandbox::new();
    let stored = include_str!("stored/1/results.csv");
    let added: String = stored
        .lines()
        .enumerate()
        .map(|(row, line)| format!("{},{line}\n", ["speed", "2"][row.min(1)]))
        .collect();
    sandbox.write("r.csv", added).run("report r.csv").expect(0, &["3/3", "\"speed\" is not used"]);
    sandbox
        .write("r.csv", stored.replacen("robust", "robustness", 1))
        .run("report r.csv")
        .expect(2, &["did you mean `robust`"]);
}

/// Every key of these matters, so that dropping one changes what is read. The first file is the one
/// to change, and the one to read is `main`.
#[rustfmt::skip]
const FILES: &[(Syntax, &str, &str)] = &[
    (Syntax::Yaml, "main", r#"{"map": {"dimensions": [3, 2], "obstacles": [[1, 0]]}, "rules": {"robust": 1, "at_goal": "vanish"}, "agents": [{"start": [0, 0], "goal": [2, 0]}, {"start": [0, 1], "goal": [2, 1]}]}"#),
    (Syntax::Yaml, "main", r#"{"roadmap": {"undirected": true, "edges": [["a", "b"], ["b", "c"]]}, "agents": [{"start": "c", "goal": "a"}]}"#),
    (Syntax::Json, "main", r#"{"version": 1, "grid": [".@.", "..."], "rules": {"objective": "makespan"}, "agents": [{"start": [0, 0], "goal": [2, 0]}]}"#),
    (Syntax::Json, "main", r#"{"version": 1, "railway": [[4, 1025, 256]], "agents": [{"start": [1, 0], "heading": "east", "goal": [0, 0], "earliest_departure": 2}]}"#),
    (Syntax::Xml, "main", r#"{"agent": [{"start_i": 0, "start_j": 0, "goal_i": 1, "goal_j": 2}, {"start_i": 1, "start_j": 0, "goal_i": 0, "goal_j": 2}]}"#),
    (Syntax::Xml, "grid", r#"{"map": {"width": 3, "height": 2, "grid": {"row": ["0 1 0", "0 0 0"]}}}"#),
    (Syntax::Xml, "roadmap", r#"{"graph": {"edgedefault": "undirected", "node": [{"id": "a", "data": ["0,0"]}, {"id": "b", "data": ["0,2"]}], "edge": [{"source": "a", "target": "b"}]}}"#),
    (Syntax::Settings, "main", r#"{"map_file": "map.xml", "agents": 1}"#),
];

/// What is read, and the messages.
fn read(role: &str, syntax: Syntax, text: &str) -> (Option<String>, String) {
    let sandbox = Sandbox::empty();
    let of = |index: usize| Document::parse(FILES[index].2).write(Syntax::Xml);
    let (main, map) = match (role, syntax) {
        ("grid", _) => (of(4), text.into()),
        ("roadmap", _) => (r#"<root><agent start_id="1" goal_id="0"/></root>"#.into(), text.into()),
        (_, Syntax::Settings) => (format!("{text}0,0,2,0\n0,1,2,1\n"), of(5)),
        _ => (text.into(), of(5)),
    };
    sandbox.write("main", main).write("map.xml", map);
    match formats::read_instance(sandbox.path("main"), &ReadOptions::default()) {
        Ok(it) => {
            let outcome =
                support::solve(&it, if it.rules().discs.is_some() { "cbics" } else { "cbs" });
            let answer = format!(
                "{:?} {:?} {:?} {}",
                outcome.cost,
                it.agents(),
                it.rules(),
                it.graph().vertex_count()
            );
            (Some(answer), it.warnings().iter().map(|it| it.message.clone()).collect())
        }
        Err(error) => (None, error.cause),
    }
}

const PLANS: &[(Syntax, &str)] = &[
    (
        Syntax::Json,
        r#"{"version": 1, "status": "optimal", "rules": {"robust": 1}, "sum_of_costs": 4, "paths": [[[0, 0], [0, 1], [1, 1], [2, 1], [2, 0]]]}"#,
    ),
    (
        Syntax::Yaml,
        r#"{"schedule": {"cart": [{"x": 0, "y": 0, "t": 0}, {"x": 0, "y": 1, "t": 2}]}}"#,
    ),
    (
        Syntax::Yaml,
        r#"{"map_name": "a", "scen_type": "even", "agents": 1, "solution_plan": ["drru"]}"#,
    ),
    (
        Syntax::Csv,
        r#"{"map_name": "a", "scen_type": "even", "agents": 1, "solution_plan": "drru"}"#,
    ),
];

fn read_plan(text: &str) -> (Option<String>, String) {
    let instance = support::read(YAML);
    match formats::read_plan_from(text.as_bytes(), "plan", &instance) {
        Ok(plan) => {
            let answer = format!("{:?} {:?}", plan.check(&instance), plan.rules());
            (Some(answer), plan.warnings().iter().map(|it| it.message.clone()).collect())
        }
        Err(error) => (None, error.cause),
    }
}

fn holds(
    original: &str,
    syntax: Syntax,
    change: Change,
    picks: [Index; 3],
    read: impl Fn(&str) -> (Option<String>, String),
) -> Result<(), TestCaseError> {
    let mut document = Document::parse(original);
    let (before, _) = read(&document.write(syntax));
    prop_assert!(before.is_some(), "{}", document.write(syntax));
    let key = document.change(change, picks);
    let text = document.write(syntax);
    let (after, messages) = read(&text);
    let is_named = messages.to_lowercase().contains(&key.to_lowercase());
    prop_assert!(is_named || after == before && change != Change::Add, "{key}: {messages}\n{text}");
    Ok(())
}

proptest! {
    #![proptest_config(support::seeded(4000))]

    #[test]
    fn a_changed_key_leaves_the_instance_as_it_was_or_is_named((syntax, role, text) in select(FILES), change in select(&Change::ALL[..]), picks: [Index; 3]) {
        holds(text, syntax, change, picks, |text| read(role, syntax, text))?;
    }

    #[test]
    fn a_changed_key_leaves_the_plan_as_it_was_or_is_named((syntax, text) in select(PLANS), change in select(&Change::ALL[..]), picks: [Index; 3]) {
        holds(text, syntax, change, picks, read_plan)?;
    }
}
