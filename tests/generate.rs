//! `generate`: its fleets, and which maps it may replace.

use crate::support;

use support::program::Sandbox;

#[track_caller]
fn assert_refused(sandbox: &Sandbox, name: &str, cause: &str) {
    let files =
        || ["map", "scen"].map(|end| std::fs::read(sandbox.path(&format!("{name}.{end}"))).ok());
    let before = files();
    let command = format!("generate maze --seed 9 -o {name}.scen");
    sandbox.run(&command).expect(2, &[&format!("{name}.map"), cause, "--force"]);
    assert_eq!(files(), before);
    sandbox.run(&format!("{command} --force")).expect(0, &[]);
    assert_ne!(files()[0], before[0]);
}

#[test]
fn the_users_own_map_is_kept() {
    let sandbox = Sandbox::new();
    assert_refused(sandbox.write("lone.map", sandbox.read("target.map")), "lone", "did not write");
    assert_refused(&sandbox, "corridor", "did not write");
}

#[test]
fn a_generated_map_is_replaced_until_it_is_edited_or_shared() {
    let sandbox = Sandbox::new();
    for seed in [1, 1, u64::MAX] {
        sandbox.run(&format!("generate random --seed {seed} -o x.scen")).expect(0, &[]);
    }
    assert_refused(
        sandbox.write("x.map", sandbox.read("x.map").replacen('@', ".", 1)),
        "x",
        "did not write",
    );
    sandbox.run("generate rooms -o x.scen").expect(0, &[]);
    assert_refused(sandbox.write("copy.scen", sandbox.read("x.scen")), "x", "copy.scen uses it");
}

#[test]
fn a_map_that_would_not_change_is_no_obstacle() {
    let sandbox = Sandbox::new();
    sandbox.run("generate rooms -o x.scen").expect(0, &[]);
    std::fs::remove_file(sandbox.path("x.scen")).unwrap();
    sandbox.run("generate rooms -k 3 -o x.scen").expect(0, &[]);
    assert_eq!(sandbox.read("x.scen").lines().count(), 4);
}

#[test]
fn a_fleet_has_what_was_asked_for_repeats_and_solves() {
    let sandbox = Sandbox::empty();
    let make = |flags: &str| {
        sandbox
            .run(&format!("generate warehouse --width 12 --height 7 -k 4 {flags} -o x.json"))
            .expect(0, &[]);
        serde_json::from_str::<serde_json::Value>(&sandbox.read("x.json")).unwrap()
    };
    let all = "--stops 2 --goals 3 --turns --traffic 2";
    let (other, stops_only, fleet) =
        (make(&format!("{all} --seed 1")), make("--stops 2"), make(all));
    assert!(fleet == make(all) && fleet != other);
    sandbox.run("solve x.json --strict").expect(0, &["optimal"]);
    let count = |list: &serde_json::Value| list.as_array().unwrap().len();
    assert_eq!((count(&fleet["agents"]), count(&fleet["traffic"])), (4, 2));
    for (number, agent) in fleet["agents"].as_array().unwrap().iter().enumerate() {
        assert_eq!((count(&agent["via"]), count(&agent["goals"])), (2, 3));
        assert_eq!(agent["via"], stops_only["agents"][number]["via"]);
        assert!(
            agent["heading"].is_string()
                && !fleet["traffic"].to_string().contains(&agent["start"].to_string())
        );
    }
    assert_eq!(fleet["rules"], serde_json::json!({"turns": true}));
    assert_eq!(make("--any-goal")["rules"], serde_json::json!({"any_goal": true}));
    assert!(!sandbox.path("x.map").exists());
    sandbox.run("generate empty --stops 1 -o x.scen").expect(2, &[".json"]);
    sandbox
        .run("generate empty --width 2 --height 2 -k 1 --stops 3 -o x.json")
        .expect(2, &["do not fit"]);
}
