//! Sweeps: `bench` and what it writes.

use crate::support;

use support::program::Sandbox;
use support::results::rows;

#[test]
fn the_bundled_suite_is_proven_within_its_bounds() {
    let sandbox = Sandbox::new();
    sandbox
        .run("bench suite.csv -j 2 --require-proofs -o out.csv")
        .expect(0, &["warehouse", "all"]);
    let rows = rows(&sandbox, "out.csv");
    assert_eq!(rows.len(), sandbox.read("suite.csv").lines().count() - 1);
    for row in rows {
        assert_eq!(
            (&*row["solver"], &*row["status"], &row["cost"]),
            ("sat", "optimal", &row["lower_bound"])
        );
        assert!(
            row["peak_bytes"].parse::<u64>().unwrap() > 0
                && row["seconds"].parse::<f64>().unwrap() > 0.0
        );
    }
}

#[test]
fn a_cost_outside_the_bounds_fails_the_sweep() {
    let sandbox = Sandbox::new();
    sandbox.write("high.csv", "scenario,agents,lower,upper\ntarget.scen,2,9,\n");
    sandbox.run("bench high.csv -o a.csv").expect(1, &["below the suite's lower bound 9"]);
    sandbox.write("low.csv", "scenario,agents,lower,upper\ntarget.scen,2,,7\n");
    sandbox.run("bench low.csv -o b.csv").expect(1, &["above the suite's known cost 7"]);
    sandbox.write("bad.csv", "scenario,agents\ntarget.scen,2\ntarget.scen,two\n");
    sandbox.run("bench bad.csv -o c.csv").expect(2, &["bad.csv:3", "agents"]);
}

#[test]
#[cfg(unix)]
fn external_solvers_are_checked_and_never_see_a_shell() {
    let sandbox = Sandbox::new();
    let name = "a b;$(touch x){plan}.scen";
    sandbox
        .write(name, sandbox.read("target.scen"))
        .write("one.csv", format!("scenario,agents\n{name},2\n"));
    sandbox.write("good", "Agent 0: (0,0)->(0,1)->(0,2)->(0,3)->(0,4)->\nAgent 1: (1,3)->(1,3)->(1,3)->(1,3)->(0,3)->\n");
    sandbox.write("bad", "Agent 0: (0,0)->(0,1)->(0,2)->(0,3)->(0,4)->\nAgent 1: (1,3)->(0,3)->\n");
    let ours =
        format!("{} solve {{scenario}} -k {{agents}} -o {{plan}}", env!("CARGO_BIN_EXE_mapf-sat"));
    let externals = [
        "good=cp good {plan}",
        "bad=cp bad {plan}",
        "idle=true {plan}",
        "crash=false {plan}",
        &format!("ours={ours}"),
    ];
    let externals = externals.map(|external| format!("--external '{external}'")).join(" ");
    sandbox.run(&format!("bench one.csv {externals} -o out.csv")).expect(1, &["invalid plan"]);
    let rows = rows(&sandbox, "out.csv");
    let answers: Vec<_> = rows.iter().map(|row| (&*row["status"], &*row["cost"])).collect();
    assert_eq!(
        answers,
        [("optimal", "8"), ("error", ""), ("unknown", ""), ("error", ""), ("optimal", "8")]
    );
    assert!(!sandbox.path("x").exists());
}

#[test]
fn a_sweep_resumes_from_a_half_written_line_without_loss_or_repeats() {
    let sandbox = Sandbox::new();
    let sweep = "bench 'ware*.scen' -k 2..8:2 --solver sat --solver cbsh -o out.csv";
    sandbox.run(sweep).expect(0, &["4/4"]);
    let whole = sandbox.read("out.csv");
    let kept: String = whole.split_inclusive('\n').take(4).collect();
    sandbox.write("out.csv", &whole[..kept.len() + 30]);
    sandbox.run("report out.csv").expect(0, &["half written", "MISSING"]);
    sandbox.run(sweep).expect(0, &["4/4"]);
    assert!(sandbox.read("out.csv").starts_with(&kept));
    let runs: Vec<_> = rows(&sandbox, "out.csv")
        .iter()
        .map(|row| format!("{}{}", row["agents"], row["solver"]))
        .collect();
    assert_eq!(runs, ["2sat", "2cbsh", "4sat", "4cbsh", "6sat", "6cbsh", "8sat", "8cbsh"]);
    sandbox.run("bench target.scen -o suite.csv").expect(2, &["left alone"]);
}

#[test]
fn agents_are_added_until_a_run_fails() {
    let sandbox = Sandbox::new();
    sandbox.run("generate maze -k 300 -o hard.scen").expect(0, &[]);
    sandbox.run("bench hard.scen -k 1,200,300 --until-failure -t 1 -o out.csv").expect(0, &["1/2"]);
    assert_eq!(rows(&sandbox, "out.csv").len(), 2);
}

#[test]
fn a_report_merges_shards_names_missing_rows_and_flags_contradictions() {
    let sandbox = Sandbox::new();
    sandbox.write("=1+1.scen", sandbox.read("target.scen"));
    sandbox.write("two.csv", "scenario,agents,robust\n=1+1.scen,2,0\nrectangle.scen,2,1\n");
    for shard in 1..=2 {
        sandbox
            .run(&format!(
                "bench two.csv --solver sat --solver cbsh-rtc --shard {shard}/2 -o {shard}.csv"
            ))
            .expect(0, &[]);
    }
    assert_eq!(rows(&sandbox, "1.csv")[0]["scenario"], "'=1+1.scen");
    sandbox
        .run("report 1.csv")
        .expect(0, &["MISSING shard 2/2", "MISSING rectangle.scen -k 2 --robust 1 sat"]);
    let merged = sandbox.run("report 1.csv 2.csv -o report.html").expect(0, &["2/2"]);
    assert!(
        !merged.out.contains("MISSING") && sandbox.read("report.html").matches("<svg").count() >= 4
    );
    sandbox.write(
        "1.csv",
        sandbox.read("1.csv").replace("cbsh-rtc,optimal,8,8", "cbsh-rtc,optimal,9,9"),
    );
    sandbox.run("report 1.csv 2.csv").expect(1, &["CONTRADICTION =1+1.scen"]);
}

#[test]
fn tables_mean_the_same_after_a_spreadsheet_has_respelt_them() {
    let sandbox = Sandbox::new();
    sandbox.write("one.csv", "Scenario,Agents,Neighbours\nrectangle.scen,2E+00,8.0\n");
    let sweep = "bench one.csv --radius 0.25 --seed 18446744073709551615 -o results.csv";
    sandbox.run(sweep).expect(0, &["1/1"]);
    let (table, report) = (sandbox.read("results.csv"), sandbox.run("report results.csv").out);

    let respelt = table
        .replace(",0,stay,8,0.250000,", ",0.0,Stay,8E+00,0.25,")
        .replace("615,1,60,", "615.0,1.000,6E+01,");
    assert!(respelt.contains("8E+00") && respelt.contains("6E+01"), "{table}");
    sandbox.write("results.csv", &respelt).run(sweep).expect(0, &["1/1"]);
    assert_eq!(sandbox.read("results.csv"), respelt, "the sweep has nothing left to run");

    let retitled = respelt.replace("at_goal", "At Goal").replace(",Stay,", ",vanish,");
    sandbox
        .write("retitled.csv", retitled)
        .run("report retitled.csv")
        .expect(0, &["--at-goal vanish"]);
    assert_eq!(sandbox.run("report results.csv").out, report);
}

#[test]
fn neighbours_may_be_spelt_the_american_way() {
    let sandbox = Sandbox::new();
    sandbox.run("bench rectangle.scen --neighbors 8 -o out.csv").expect(0, &["--neighbours 8"]);
    sandbox.run("solve rectangle.scen --neighbors=8").expect(0, &["cbics"]);
}

#[test]
fn a_certified_sweep_verifies_each_row_and_resumes_apart_from_a_plain_one() {
    let sandbox = Sandbox::new();
    sandbox.write("two.csv", "scenario,agents,robust\ntarget.scen,2,\ncorridor.scen,2,1\n");
    let plain = sandbox.run("bench two.csv -o out.csv").expect(0, &[]);
    assert!(!plain.out.contains("certified"), "{}", plain.out);
    for _ in 0..2 {
        sandbox
            .run("bench two.csv --certify --require-proofs -o out.csv")
            .expect(0, &["certified", "2/2", "median MB"]);
    }
    sandbox.run("bench two.csv -o out.csv").expect(0, &[]);
    let rows = rows(&sandbox, "out.csv");
    let cells: Vec<_> = rows.iter().map(|row| [&*row["certify"], &*row["certified"]]).collect();
    assert_eq!(cells, [["no", ""], ["no", ""], ["yes", "yes"], ["yes", "yes"]]);
    for (plain, certified) in rows[..2].iter().zip(&rows[2..]) {
        assert_eq!((&*certified["status"], &certified["cost"]), ("optimal", &plain["cost"]));
        for column in ["certificate_bytes", "verify_seconds"] {
            assert!(plain[column].is_empty() && certified[column].parse::<f64>().unwrap() > 0.0);
        }
    }
    sandbox.run("report out.csv -o out.html").expect(0, &["sat certify=yes", "median check s"]);
    assert!(sandbox.read("out.html").contains("<td>sat certify=yes</td><td>2/2</td>"));
}

#[test]
fn a_report_takes_its_medians_over_the_certified_optima() {
    let sandbox = Sandbox::empty();
    let table =
        "scenario,agents,solver,status,seconds,certify,certified,certificate_bytes,verify_seconds
a,1,sat,optimal,1,yes,yes,1000000,1
a,2,sat,optimal,1,yes,yes,4000000,8
a,3,sat,optimal,1,yes,no,90000000,90
a,4,sat,feasible,1,yes,yes,90000000,90
";
    let ran = sandbox.write("out.csv", table).run("report out.csv").expect(0, &[]);
    let line = ran.out.lines().skip_while(|line| !line.starts_with("certificates")).nth(1).unwrap();
    assert_eq!(
        line.split_whitespace().collect::<Vec<_>>(),
        ["sat", "2/4", "2.500", "4.500", "8.000"]
    );
}

#[test]
fn solvers_that_cannot_certify_are_refused_before_any_run() {
    let sandbox = Sandbox::new();
    let run = |flags: &str| sandbox.run(&format!("bench target.scen --certify -o out.csv {flags}"));
    run("--solver sat --solver cbs").expect(2, &["cannot write a certificate"]);
    run("--neighbours 8").expect(2, &["continuous time"]);
    run("--external 'peer=true {plan}'").expect(2, &["--certify", "--external"]);
    assert!(!sandbox.path("out.csv").exists());
}
