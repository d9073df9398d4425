//! Names of vertices and agents mean themselves, in every file that is read or written.

use crate::support;

use mapf_sat::formats::{self, InstanceFormat, PlanFormat, WriteOptions};
use serde_json::json;
use support::program::Sandbox;

/// Words and signs that mean something to YAML, to JSON or to our own readers.
#[rustfmt::skip]
const AWKWARD: &[&str] = &[
    "null", "Null", "~", "", " ", "<<", "=", "true", "no", "1", "1.0", "0x1F", "1e3", ".nan", "12:30",
    "2020-01-01", "*a", "&a", "!a", "%a", "? a", "- a", "---", "...", "|", ">", "a: b", "[a]", "{a}",
    "# a", "// a", "/* a", "'", "\"", "\\", "a,]", " a ", "a\nb", "a\r\nb", "\t", "\0", "\u{7f}",
    "\u{85}", "\u{a0}", "\u{2028}", "\u{FEFF}", "\u{FFFF}", "é", "🚚", "agent1", "agents", "paths",
    "schedule", "solution_plan", "speed", "deadline", "mapFile", "init(object(", "V =",
];

#[test]
fn every_name_is_written_and_read_back() {
    let long = "a long name ".repeat(200);
    for name in AWKWARD.iter().copied().chain([&long[..]]) {
        let agent = if name.is_empty() { "cart" } else { name };
        let posed = json!({
            "version": 1,
            "graph": {"directed": false, "vertices": {name: [0, 0], "x": [1, 0], "y": [2, 0], "z": [3, 0]}, "edges": [[name, "x"], ["y", "z"]]},
            "agents": [{"name": agent, "start": name, "via": ["x", name], "goal": name}, {"name": "other", "start": "y", "goal": "z"}],
        });
        let instance = support::read(&posed.to_string());
        let written = |instance, format| {
            let mut text = Vec::new();
            formats::write_instance(&mut text, format, instance, &WriteOptions::default()).unwrap();
            String::from_utf8(text).unwrap()
        };
        let again = support::read(&written(&instance, InstanceFormat::Yaml));
        let text = written(&again, InstanceFormat::Json);
        assert_eq!(text, written(&instance, InstanceFormat::Json));
        let first = &serde_json::from_str::<serde_json::Value>(&text).unwrap()["agents"][0];
        assert_eq!(first, &posed["agents"][0]);
        let outcome = support::solve(&instance, "cbs");
        for format in [PlanFormat::Json, PlanFormat::Yaml] {
            let mut text = Vec::new();
            formats::write_plan(&mut text, format, &instance, &outcome).unwrap();
            let plan = formats::read_plan_from(&text[..], "plan", &again).unwrap();
            assert_eq!(plan.check(&again).unwrap().sum_of_costs(), 3.into(), "{name:?}");
        }
    }
}

#[test]
fn null_is_a_name_only_in_quotes() {
    let sandbox = Sandbox::empty();
    let yaml =
        |name| format!("roadmap:\n  edges: [[{name}, b]]\nagents: [{{start: {name}, goal: b}}]");
    for name in ["'null'", "\"~\"", "!!str null"] {
        sandbox.write("a.yaml", yaml(name)).run("solve a.yaml").expect(0, &["sum of costs  1"]);
    }
    for name in ["null", "~"] {
        sandbox.write("a.yaml", yaml(name)).run("solve a.yaml").expect(2, &["a.yaml:2", "quotes"]);
    }
    sandbox.write("a.xml", r#"<graphml><graph><node id="null"><data>0,0</data></node><node id="~"><data>0,2</data></node><edge source="null" target="~"/></graph></graphml>"#);
    sandbox.write("a_task.xml", r#"<root><agent start_id="0" goal_id="1"/></root>"#);
    sandbox.run("solve a_task.xml").expect(0, &["sum of costs  2"]);
}

#[test]
fn a_respelt_vertex_is_warned_of_unless_the_vertices_are_listed() {
    let solve = |other: &str, vertices: &str| {
        let text = format!(
            r#"{{"version": 1, "agents": [{{"start": "a", "goal": "1-12"}}], "graph": {{{vertices}
            "edges": [["a", "Dock 1"], ["{other}", "a"], ["a", "1-12"], ["a", "11-2"]]}}}}"#
        );
        support::program::Sandbox::empty().write("a", text).run("solve a").expect(0, &[]).err
    };
    for other in ["dock 1", "Dock_1", "Dock 1 "] {
        let warning = solve(other, "");
        assert!(warning.contains("a:2") && warning.contains("are two vertices"), "{warning}");
    }
    assert_eq!(solve("Dock 2", ""), "");
    assert_eq!(solve("dock 1", r#""vertices": ["a", "Dock 1", "dock 1", "1-12", "11-2"],"#), "");
}
