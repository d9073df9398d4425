//! From a sweep to a paper's tables: labels, grids, seeds, gaps, kept plans, traces and the formats of `report`.

use crate::support;

use serde_json::{Value, json};
use std::process::Command;
use support::program::Sandbox;
use support::results::{column, rows};

#[test]
fn labels_grids_and_seeds_multiply_and_resume() {
    let sandbox = Sandbox::new();
    let sweep = "bench target.scen --solver 'lazy=sat:conflicts=lazy' --solver 'cbs|cbsh' \
        --solver 'm=mdd-sat:amo=pairwise|sequential,mutex=off' -o r.csv --seeds";
    sandbox.run(&format!("{sweep} 0..1")).expect(0, &["2/2", "Seeds: 0, 1."]);
    sandbox.run(&format!("{sweep} 0,1..2")).expect(0, &["3/3"]);
    let names = ["lazy", "cbs", "cbsh", "m:amo=pairwise", "m:amo=sequential"];
    assert_eq!(column(&sandbox, "r.csv", "solver"), names.repeat(3));
    let last = rows(&sandbox, "r.csv").pop().unwrap();
    let cells = ["spec", "seed", "sum_of_distances", "stopped_by"].map(|it| &*last[it]);
    assert_eq!(cells, ["mdd-sat:amo=sequential,mutex=off", "2", "5", ""]);
    sandbox
        .run("bench target.scen --solver lazy=sat:doors=off --seeds 0..2 -o r.csv")
        .expect(0, &[]);
    sandbox.run("report r.csv").expect(0, &["lazy doors=on ", "lazy doors=off "]);
    sandbox.run("report r.csv --baseline 'cbs seed=1'").expect(0, &["faster than cbs seed=1"]);
    for (flags, words) in [
        ("--solver 'sat:amo=pairwise|best'", "amo cannot be \"best\""),
        ("--solver a=sat --solver a=cbs", "two solvers are called a"),
        ("--seeds 3..1", "expected seeds"),
        ("--suboptimal peer", "no --external solver"),
    ] {
        sandbox.run(&format!("bench target.scen {flags} -o x.csv")).expect(2, &[words]);
    }
}

#[test]
fn overridden_keys_are_named_and_recorded_as_they_ran() {
    let sandbox = Sandbox::new();
    let said = "conflicts=eager sets lemmas=off, group_bounds=off";
    sandbox.run("solve target.scen --solver sat:conflicts=eager").expect(0, &[said]);
    sandbox
        .run("solve target.scen --solver sat:knots=on --certificate c")
        .expect(0, &["a certificate sets group_bounds=off"]);
    for usual in
        ["--solver mdd-sat", "--objective makespan", "--certificate c", "--solver sat:knots=off"]
    {
        assert_eq!(sandbox.run(&format!("solve target.scen {usual}")).err, "");
    }
    let sweep = "bench target.scen --solver sat:conflicts=eager -o r.csv";
    sandbox.run(sweep).expect(0, &[said]);
    assert!(
        column(&sandbox, "r.csv", "options")[0]
            .contains("lemmas=off,layers_after=15000,group_bounds=off,knots=off")
    );
    // The last release recorded the values that were asked for, and had no column `spec`.
    let old =
        sandbox.read("r.csv").replace("lemmas=off", "lemmas=on").replace("knots=off", "knots=on");
    sandbox
        .write("r.csv", old.replace(",5,sat:conflicts=eager,", ",5,,"))
        .run(sweep)
        .expect(0, &[]);
    assert_eq!(column(&sandbox, "r.csv", "spec"), [""]);
}

#[test]
#[cfg(unix)]
fn a_plan_within_the_gap_is_a_success_and_no_optimum() {
    let sandbox = Sandbox::new();
    // It costs 9, and the optimum is 8.
    sandbox.write("late", "Agent 0: (0,0)->(0,1)->(0,2)->(0,3)->(0,4)->\nAgent 1: (1,3)->(1,3)->(1,3)->(1,3)->(1,3)->(0,3)->\n");
    let sweep = |flags: &str| {
        sandbox.run(&format!(
            "bench target.scen --solver sat --external 'peer=cp late {{plan}}' {flags}"
        ))
    };
    sweep("-o exact.csv").expect(1, &["CONTRADICTION"]);
    sweep("--suboptimal peer -o exact.csv").expect(0, &[]);
    sandbox.run("report exact.csv").expect(0, &["1/1   0/1"]);
    sweep("--gap 5 -o near.csv").expect(1, &["peer says that no plan costs less than 9"]);
    sweep("--gap 20 -o far.csv").expect(0, &["Counts are runs within the gap", "1/1   1/1"]);
    let peer = rows(&sandbox, "far.csv").pop().unwrap();
    let cells = ["status", "stopped_by", "lower_bound", "sum_of_distances"].map(|it| &*peer[it]);
    assert_eq!(cells, ["feasible", "gap", "8", "5"]);
    sweep("--suboptimal peer -o cost.csv").expect(0, &["1/1   0/1", "cost / best", "1.125"]);

    let old = "scenario,agents,solver,status,cost,lower_bound,seconds,gap,options
a,2,sat,feasible,104,100,1,5,\na,3,sat,feasible,106,100,1,5,\na,2,peer,optimal,105,105,1,5,x {plan}\n";
    sandbox.write("old.csv", old).run("report old.csv").expect(0, &["1/2   1/1"]);
}

#[test]
fn kept_plans_become_one_tracker_submission() {
    let sandbox = Sandbox::new();
    sandbox.write("warehouse-random-3.scen", sandbox.read("warehouse.scen")).write("out/.keep", "");
    let sweep =
        "bench warehouse-random-3.scen warehouse.scen -k 4,8 --solver 'sat|cbs' -o out/r.csv";
    sandbox.run(sweep).expect(0, &[]);
    sandbox.run("report out/r.csv --tracker s.json").expect(2, &["--keep-plans"]);
    for _ in 0..2 {
        sandbox.run(&format!("{sweep} --keep-plans plans")).expect(0, &[]);
        assert_eq!(
            rows(&sandbox, "out/r.csv").len(),
            16,
            "runs without a kept plan are made once more"
        );
        sandbox
            .run("report out/r.csv --tracker s.json")
            .expect(0, &["plans in s.json: 2", "instances left out: 2"]);
    }
    let (row, submission) = (&rows(&sandbox, "out/r.csv")[10], sandbox.read("s.json"));
    sandbox
        .run(&format!("validate warehouse.scen -k 8 --plan out/{}", row["plan"]))
        .expect(0, &[&row["cost"]]);
    sandbox.run("validate warehouse-random-3.scen -k 8 --plan s.json").expect(0, &[&row["cost"]]);
    let entry = &serde_json::from_str::<Value>(&submission).unwrap()[1];
    assert_eq!(
        (&entry["type_id"], entry["lower_cost"].to_string()),
        (&json!(3), row["cost"].clone())
    );
    sandbox.run("report out/r.csv -o s.json").expect(2, &["it holds a plan"]);
}

#[test]
fn a_trace_and_the_log_have_every_improvement() {
    let sandbox = Sandbox::new();
    sandbox.run("generate rooms -k 150 -o crowd.scen").expect(0, &[]);
    let ran =
        sandbox.run("solve crowd.scen --iterations 300 -v --json --trace t.csv").expect(3, &[]);
    let trace = rows(&sandbox, "t.csv");
    assert!(sandbox.read("t.csv").starts_with("seconds,lower_bound,cost\n") && trace.len() > 10);
    let number = |cell: &String| cell.parse().unwrap_or(f64::MAX);
    let points = Vec::from_iter(
        trace.iter().map(|it| ["seconds", "lower_bound", "cost"].map(|name| number(&it[name]))),
    );
    assert!(
        points
            .is_sorted_by(|a, b| a[0] <= b[0] && a[1] <= b[1] && a[2] >= b[2] && a[1..] != b[1..])
    );
    assert_eq!(
        points[points.len() - 1][1..],
        ["lower_bound", "cost"].map(|it| ran.json()[it].as_f64().unwrap())
    );
    assert_eq!(ran.err.matches(" s  bound ").count(), trace.len());
    sandbox.run("solve crowd.scen --trace suite.csv").expect(2, &["would be lost"]);

    sandbox.run("bench target.scen --solver 'sat|cbs' --trace traces -o r.csv").expect(0, &[]);
    sandbox.run("report r.csv t.csv --plots plots").expect(0, &[]);
    assert!(sandbox.read("plots/trace-target-scen-k-2.svg").contains("cbs: 8 after"));
    assert!(sandbox.read("plots/trace-bound-and-cost.svg").contains(">t</text>"));
}

const ODD_NAME: &str = r"[=a_b&%$#{}~^\<*";

/// Two instances and two seeds, with one failure and a time limit of 10 s.
fn pooled() -> Sandbox {
    let mut table =
        "scenario,map,agents,solver,status,cost,lower_bound,seconds,seed,time_limit,version\n"
            .to_owned();
    for row in [
        "a,hall,10,X,optimal,50,50,1,0",
        "a,hall,10,X,optimal,50,50,2,1",
        "a,hall,20,X,optimal,100,100,5,0",
        "a,hall,20,X,feasible,108,90,10,1",
    ] {
        table += &format!("{},10,0.9\n", row.replace('X', ODD_NAME));
    }
    let sandbox = Sandbox::empty();
    sandbox.write("r.csv", table);
    sandbox
}

#[test]
fn every_format_has_the_same_pooled_figures() {
    let sandbox = pooled();
    let report = sandbox.run("report r.csv --format json --by agents").expect(0, &[]).json();
    let figures = |line: usize| {
        let names =
            ["agents", "runs", "success_percent", "median_seconds", "par2_seconds", "gap_percent"];
        json!(names.map(|name| &report["rows"][line][name]))
    };
    assert_eq!(figures(0), json!(["10", 2, 100.0, 1.5, 1.5, 0.0]));
    assert_eq!(figures(1), json!(["20", 2, 50.0, null, 12.5, 10.0]));
    assert_eq!(figures(2), json!(["all", 4, 75.0, 3.5, 7.0, 5.0]));
    assert_eq!(
        [&report["rows"][0]["par2_seconds_low"], &report["rows"][0]["par2_seconds_high"]],
        [1.0, 2.0]
    );
    for _ in 0..2 {
        for ending in ["csv", "json", "tex", "html"] {
            sandbox
                .run(&format!("report r.csv --by agents -o t.{ending}"))
                .expect(0, &["Version of mapf-sat: 0.9. Time limit: 10 s."]);
        }
    }
    let all = rows(&sandbox, "t.csv").pop().unwrap();
    assert_eq!(
        ["solver", "par2_seconds", "time_limit", "version"].map(|it| &*all[it]),
        [ODD_NAME, "7.0", "10", "0.9"]
    );
    assert!(
        sandbox.read("t.tex").contains("& 7.0 &")
            && sandbox.read("t.tex").contains("Time limit: 10 s")
    );
    sandbox.run("report r.csv --by seed --format csv").expect(0, &["seed,solver,", "\n1,"]);
    sandbox.run("report r.csv --format csv -o r.csv").expect(2, &["an input"]);
}

#[track_caller]
fn compile(sandbox: &Sandbox, table: &str) {
    sandbox.write("paper.tex", format!("\\documentclass{{article}}\\usepackage{{booktabs}}\\begin{{document}}\\input{{{table}}}\\end{{document}}"));
    let mut latex = Command::new("pdflatex");
    let ended = latex
        .args(["-halt-on-error", "-no-shell-escape", "paper.tex"])
        .current_dir(sandbox.path(""))
        .output()
        .unwrap();
    assert!(
        ended.status.success() && sandbox.path("paper.pdf").exists(),
        "{}",
        String::from_utf8_lossy(&ended.stdout)
    );
}

#[test]
#[ignore = "needs the program pdflatex"]
fn a_latex_table_compiles_whatever_the_names() {
    let sandbox = pooled();
    sandbox
        .write("r.csv", sandbox.read("r.csv").replace("hall", ODD_NAME))
        .run("report r.csv -o t.tex")
        .expect(0, &[]);
    compile(&sandbox, "t.tex");
    let long = sandbox.read("r.csv").replace(ODD_NAME, "\"mdd-sat:encoding=shift,anytime=off\"");
    sandbox.write("r.csv", long).run("report r.csv -o t.tex").expect(0, &[]);
    compile(&sandbox, "t.tex");
    assert!(!sandbox.read("paper.log").contains("Overfull"), "{}", sandbox.read("paper.log"));
}

/// The commands are those of the manual. Only the example is built for debugging, as the tests are.
#[test]
fn the_manual_leads_from_a_new_encoding_to_a_table_and_a_plot() {
    let section = include_str!("../docs/experiments.md")
        .split("\n## ")
        .find(|it| it.starts_with("From a new encoding"));
    let section = section.unwrap().replace("\\\r\n", "").replace("\\\n", "");
    let commands: Vec<&str> =
        section.lines().filter_map(|line| line.strip_prefix("    ")).collect();
    assert!((3..10).contains(&commands.len()));
    let sandbox = Sandbox::empty();
    for command in commands {
        if let Some(arguments) = command.strip_prefix("mapf-sat ") {
            sandbox.run(arguments).expect(0, &[]);
            continue;
        }
        assert_eq!(command, "cargo build --release --example crossings");
        let mut cargo = Command::new(env!("CARGO"));
        cargo
            .args(["build", "--message-format=json", "--example", "crossings"])
            .current_dir(env!("CARGO_MANIFEST_DIR"));
        let messages = String::from_utf8(cargo.output().unwrap().stdout).unwrap();
        let mut messages =
            messages.lines().rev().map(|line| serde_json::from_str::<Value>(line).unwrap());
        let built = messages.find_map(|it| it["executable"].as_str().map(String::from)).unwrap();
        std::fs::create_dir_all(sandbox.path("target/release/examples")).unwrap();
        std::fs::copy(built, sandbox.path("target/release/examples/crossings")).unwrap();
    }
    assert!(column(&sandbox, "results.csv", "status").iter().all(|it| it == "optimal"));
    assert!(sandbox.read("table.tex").contains("crossings & 100 &"));
    assert!(sandbox.read("plots/clauses-rooms.svg").contains(">crossings</text>"));
}
