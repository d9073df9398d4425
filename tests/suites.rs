//! What the columns of a suite mean.

use crate::support;

use support::program::Sandbox;
use support::results::column;

#[test]
fn a_suite_states_every_rule_and_its_bounds_belong_to_them() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "rules.csv",
        "scenario,agents,Objective,At Goal,neighbours,radius,lower,upper\n\
         target.scen,2,sum_of_costs,,,,8,8\n\
         target.scen,2,Makespan,,,,4,4\n\
         target.scen,2,,vanish,,,5,5\n\
         target.scen,1,,,8,0.25,4,4\n",
    );
    sandbox.run("bench rules.csv -o a.csv").expect(0, &["4/4"]);
    assert_eq!(column(&sandbox, "a.csv", "cost"), ["8", "4", "5", "4"]);
    assert_eq!(column(&sandbox, "a.csv", "radius"), ["", "", "", "0.250000"]);
    assert!(!sandbox.run("report a.csv").expect(0, &[]).out.contains("MISSING"));
    sandbox
        .write("part.csv", sandbox.read("a.csv").split_inclusive('\n').take(2).collect::<String>());
    sandbox
        .run("report part.csv")
        .expect(0, &["MISSING target.scen -k 2 --objective makespan sat"]);

    sandbox.run("bench rules.csv --objective sum-of-costs -o b.csv").expect(0, &[]);
    assert_eq!(column(&sandbox, "b.csv", "cost")[1], "8");
    sandbox.write("wrong.csv", "scenario,agents,objective,lower\ntarget.scen,2,makespan,8\n");
    sandbox.run("bench wrong.csv -o c.csv").expect(1, &["below the suite's lower bound 8"]);
    sandbox.write("odd.csv", "scenario,agents,objective\ntarget.scen,2,fuel\n");
    sandbox.run("bench odd.csv -o d.csv").expect(2, &["odd.csv:2", "sum-of-costs or makespan"]);
}

/// The way across costs 2 on `open.map`, which the scenario names, and 4 on `maps/shut.map`.
fn two_maps(sandbox: &Sandbox, folder: &str) {
    sandbox.write(&format!("{folder}/way.scen"), "version 1\n0\topen.map\t3\t2\t0\t0\t2\t0\t2\n");
    for (name, row) in [("open", "..."), ("maps/shut", ".@.")] {
        sandbox.write(
            &format!("{folder}/{name}.map"),
            format!("type octile\nheight 2\nwidth 3\nmap\n{row}\n...\n"),
        );
    }
}

#[test]
fn a_map_column_names_a_file_or_is_a_label() {
    let sandbox = Sandbox::new();
    two_maps(&sandbox, "set");
    let suite = |rows: &str| {
        sandbox.write("set/suite.csv", format!("scenario,agents,map,lower,upper\n{rows}"))
    };
    for label in ["", "open", "open.map", "elsewhere/Open.map", "maps", "The small one"] {
        suite(&format!("way.scen,1,{label},2,2\n"))
            .run("bench set/suite.csv -o out.csv")
            .expect(0, &[]);
    }
    suite("way.scen,1,open.map,2,2\nway.scen,1,maps\\shut.map,4,4\n");
    sandbox.run("report out.csv").expect(0, &["MISSING way.scen --map maps/shut.map -k 1 sat"]);
    sandbox.run("bench set/suite.csv --until-failure -o out.csv").expect(0, &["2/2"]);
    assert_eq!(column(&sandbox, "out.csv", "cost"), ["2", "4"]);
    assert!(!sandbox.run("report out.csv").expect(0, &["2/2", "shut"]).out.contains("MISSING"));
    suite("way.scen,1,shut.map,4,4\n")
        .run("bench set/suite.csv -o out.csv")
        .expect(2, &["suite.csv:2", "shut.map"]);
}

#[test]
fn the_map_flag_makes_another_instance_with_other_bounds() {
    let sandbox = Sandbox::new();
    two_maps(&sandbox, ".");
    sandbox.write("one.csv", "scenario,agents,lower,upper\nway.scen,1,2,2\n");
    for flag in ["", "--map maps/shut.map", "--map open.map", "--map ./maps/shut.map"] {
        for source in ["one.csv", "way.scen"] {
            sandbox.run(&format!("bench {source} {flag} -o out.csv")).expect(0, &["1/1"]);
        }
    }
    assert_eq!(column(&sandbox, "out.csv", "cost"), ["2", "4"]);
    sandbox.run("report out.csv").expect(0, &["2/2"]);

    std::fs::rename(sandbox.path("open.map"), sandbox.path("moved.map")).unwrap();
    sandbox.run("bench one.csv --map moved.map -o moved.csv").expect(0, &["1/1"]);
    sandbox.run("bench one.csv --map maps/shut.map -o wrong.csv").expect(1, &["known cost 2"]);
    sandbox.run("bench way.scen --map none.map -o none.csv").expect(2, &["none.map"]);
}

#[test]
fn a_missing_folder_for_the_results_is_named() {
    Sandbox::new()
        .run("bench target.scen -o missing/r.csv")
        .expect(2, &["the folder missing does not exist"]);
}

#[test]
fn results_serve_as_a_suite_with_their_bounds() {
    let sandbox = Sandbox::new();
    sandbox.run("bench target.scen -o a.csv").expect(0, &[]);
    sandbox.run("bench a.csv -o b.csv").expect(0, &["optimal 8"]);
    sandbox.write("wrong.csv", "scenario,agents,Lower Bound\ntarget.scen,2,9\n");
    sandbox.run("bench wrong.csv --strict -o c.csv").expect(1, &["the suite's lower bound 9"]);
}

/// Two agents that each stand beside the other's goal, facing away from it.
fn crossed(sandbox: &Sandbox) -> &Sandbox {
    sandbox.write("x.map", "type octile\nheight 2\nwidth 2\nmap\n..\n..\n");
    sandbox.write("x.scen", "version 1\n0 x.map 2 2 0 0 1 1 0\n0 x.map 2 2 1 0 0 1 0\n")
}

#[test]
fn turns_and_any_goal_reach_the_runs_and_tell_rows_apart() {
    let sandbox = Sandbox::empty();
    crossed(&sandbox).write("plain.csv", "scenario,agents,lower,upper\nx.scen,2,4,4\n");
    for flags in ["", "--any-goal", "--any-goal --turns --certify --require-proofs", "--any-goal"] {
        sandbox.run(&format!("bench plain.csv {flags} -o a.csv")).expect(0, &["1/1"]);
    }
    assert_eq!(column(&sandbox, "a.csv", "cost"), ["4", "2", "4"]);
    assert_eq!(column(&sandbox, "a.csv", "turns"), ["no", "no", "yes"]);
    assert_eq!(column(&sandbox, "a.csv", "any_goal"), ["no", "yes", "yes"]);
    sandbox.run("report a.csv").expect(0, &["x --any-goal", "x --turns --any-goal"]);
    sandbox.run("bench a.csv -o b.csv").expect(0, &["3/3"]);
    assert_eq!(column(&sandbox, "b.csv", "cost"), ["4", "2", "4"]);
    let compared = sandbox.run("compare x.scen --any-goal --json").expect(0, &[]).json();
    assert_eq!([&compared["results"][0]["cost"], &compared["results"][1]["cost"]], [2, 2]);
}

#[test]
fn a_suite_switches_turns_and_any_goal_on_and_off() {
    let sandbox = Sandbox::empty();
    let back = r#"{"version": 1, "grid": [".."], "rules": {"turns": true}, "agents": [{"start": [1, 0], "goal": [0, 0]}]}"#;
    crossed(&sandbox).write("back.json", back).write(
        "s.csv",
        "scenario,agents,Turns,Any Goal,lower,upper\nback.json,1,,,3,3\nback.json,1,FALSE,,1,1\nx.scen,2,1,yes,4,4\n",
    );
    let peer = format!(
        "peer={} solve {{scenario}} --turns={{turns}} --any-goal={{any_goal}} -o {{plan}}",
        env!("CARGO_BIN_EXE_mapf-sat")
    );
    sandbox.run(&format!("bench s.csv --solver sat --external '{peer}' -o a.csv")).expect(0, &[]);
    assert_eq!(column(&sandbox, "a.csv", "cost"), ["3", "3", "1", "1", "4", "4"]);
    sandbox
        .write("part.csv", sandbox.read("a.csv").split_inclusive('\n').take(5).collect::<String>());
    sandbox.run("report part.csv").expect(0, &["MISSING x.scen -k 2 --turns --any-goal sat"]);
    sandbox.write("odd.csv", "scenario,agents,turns\nx.scen,2,90\n");
    sandbox.run("bench odd.csv -o b.csv").expect(2, &["odd.csv:2", "yes or no"]);
}
