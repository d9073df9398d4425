//! Limits hold, whoever sets them: a flag, the host program, the shell or a signal.

#[allow(dead_code)]
mod support;

use mapf_sat::generate::{self, Layout};
use mapf_sat::{Cost, CostFormula, Discs, FormulaKind, Instance, Limits, Rules, StoppedBy};
use std::time::Duration;
use support::program::Sandbox;

fn crowd(side: usize, agents: usize) -> Instance {
    support::generated(Layout::Random(0.1), side, agents, 1)
}

/// Far too crowded for a proof.
fn sandbox_with_hard_instance() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.run("generate random -k 200 -o hard.scen").expect(0, &[]);
    sandbox
}

#[test]
fn the_memory_of_the_host_is_not_the_solvers() {
    let held = std::hint::black_box(vec![1_u8; 400 << 20]);
    let run = |change: fn(&mut Limits)| {
        let mut limits = Limits::default();
        limits.time = Some(Duration::from_millis(300));
        change(&mut limits);
        mapf_sat::solve(&crowd(24, 170), &Default::default(), &limits).unwrap().stopped_by
    };
    assert_eq!(run(|limits| limits.memory = Some(300 << 20)), Some(StoppedBy::Time));
    assert_eq!(run(|limits| limits.process_memory = Some(300 << 20)), Some(StoppedBy::Memory));
    drop(held);
}

#[test]
fn a_run_that_is_stopped_at_once_has_a_bound() {
    let mut limits = Limits::default();
    limits.time = Some(Duration::ZERO);
    let grid = generate::map(Layout::Random(0.1), 128, 128, 1).unwrap();
    let agents = generate::agents(&grid, 1000, 1).unwrap();
    let straight: f64 =
        agents.iter().map(|(a, b)| f64::from(a.x - b.x).hypot((a.y - b.y).into())).sum();
    let instance = Instance::on_grid(grid, &agents).unwrap();
    for (spec, neighbours) in [("sat", 0), ("cbs", 0), ("cbics", 0), ("cbics", 4), ("cbics", 8)] {
        let mut rules = Rules::default();
        rules.discs = Discs::new(neighbours, 0.3).ok();
        let instance = instance.clone().with_rules(rules);
        let outcome = mapf_sat::solve(&instance, &spec.parse().unwrap(), &limits).unwrap();
        assert!(outcome.lower_bound > Cost::from(straight * 0.999), "{spec} {neighbours}");
    }
}

#[test]
fn a_run_that_is_stopped_by_memory_reports_its_formula() {
    let sandbox = Sandbox::new();
    sandbox.run("generate empty --width 128 --height 128 -k 600 -o wide.scen").expect(0, &[]);
    let command = "solve wide.scen --solver mdd-sat:anytime=off --memory-limit 100M --json";
    let result = sandbox.run(command).expect(3, &[]).json();
    assert_eq!(result["stopped_by"], "memory");
    assert!(result["stats"]["variables"].as_u64() > Some(10_000), "{result}");
}

#[test]
fn the_joint_searches_keep_the_limits_and_raise_their_bounds() {
    let sandbox = Sandbox::new();
    sandbox.run("generate empty --width 12 --height 12 -k 60 -o tight.scen").expect(0, &[]);
    let instance =
        mapf_sat::formats::read_instance(sandbox.path("tight.scen"), &Default::default()).unwrap();
    let cells = instance.graph().grid().unwrap().free_cells();
    let ends =
        instance.agents().iter().map(|ends| (cells[ends.start.index()], cells[ends.goal.index()]));
    let floor: u32 = ends.map(|(a, b)| a.x.abs_diff(b.x) + a.y.abs_diff(b.y)).sum();
    for (spec, limit, stopped_by) in [
        ("epea", "--memory-limit 60M", "memory"),
        ("epea", "-t 1", "time"),
        ("icts", "-t 1", "time"),
    ] {
        let command = format!("solve tight.scen --solver {spec}:anytime=off {limit} --json");
        let result = sandbox.run(&command).expect(3, &[]).json();
        assert_eq!(result["stopped_by"], stopped_by);
        assert!(result["lower_bound"].as_u64() > Some(floor.into()), "{result}");
        let command = format!("solve tight.scen --solver {spec} --certificate c");
        sandbox.run(&command).expect(2, &["cannot write a certificate"]);
    }
}

#[test]
fn the_helpers_do_not_spend_the_memory_on_a_clique() {
    let sandbox = Sandbox::new();
    sandbox.write("clique.json", include_str!("cases/clique.json"));
    let result = sandbox.run("solve clique.json --memory-limit 100M -t 4 --json").json();
    assert!(
        result["stopped_by"] != "memory" && result["lower_bound"].as_u64() > Some(0),
        "{result}"
    );
}

#[test]
fn a_reason_names_the_agents_and_the_radius() {
    let sandbox = Sandbox::new();
    let reason = |rows: &str, [a, b]: [[[u8; 2]; 2]; 2], flags: &str, words: &[&str]| {
        let rows: Vec<_> = rows.split('/').collect();
        let instance = serde_json::json!({"version": 1, "grid": rows, "agents": [
            {"name": "cart", "start": a[0], "goal": a[1]}, {"start": b[0], "goal": b[1]},
        ]});
        sandbox.write("case.json", instance.to_string());
        sandbox.run(&format!("solve case.json {flags}")).expect(4, words);
    };
    let (wide, both) = ("--radius 0.6", r#"agents 0 ("cart") and 1"#);
    let (open, door) = ("...../...../.....", "...@.../......./...@...");
    let starts =
        "overlap at their starts: (0, 0) and (1, 0) are 1 apart, and discs of radius 0.6 need 1.2";
    reason(open, [[[0, 0], [0, 2]], [[1, 0], [4, 2]]], wide, &[both, starts]);
    reason(open, [[[0, 0], [0, 2]], [[4, 0], [1, 2]]], wide, &[both, "their goals", "radius 0.6"]);
    reason(
        door,
        [[[0, 0], [6, 0]], [[0, 2], [6, 2]]],
        wide,
        &["cart", "wide enough", "radius 0.6"],
    );
    reason(door, [[[2, 0], [0, 0]], [[6, 0], [6, 2]]], wide, &["its start (2, 0)", "radius 0.6"]);
    reason(door, [[[0, 0], [2, 0]], [[6, 0], [6, 2]]], wide, &["its goal (2, 0)", "radius 0.6"]);
    reason(
        "...@...",
        [[[0, 0], [6, 0]], [[2, 0], [2, 0]]],
        "--radius 0.4",
        &["cart", "walled off"],
    );
    reason("...", [[[0, 0], [2, 0]], [[2, 0], [0, 0]]], "", &[both, "cannot pass"]);
}

#[test]
fn a_refusal_names_the_rule_or_the_folder() {
    let sandbox = Sandbox::new();
    let refusal =
        sandbox.run("solve target.scen --solver cbics --robust 2").expect(2, &["robustness 2"]);
    assert!(!refusal.err.contains("makespan"));
    sandbox.run("solve target.scen -o no/such/plan.json").expect(2, &["folder no/such does not"]);
    sandbox.run("solve target.scen -o target.map/plan.json").expect(2, &["target.map is a file"]);
}

/// The names of the temporary files in the sandbox.
fn drafts(sandbox: &Sandbox) -> Vec<String> {
    let entries = std::fs::read_dir(sandbox.path("")).unwrap();
    let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    names.filter(|name| name.starts_with('.')).collect()
}

#[test]
fn encode_keeps_its_limits_and_then_leaves_the_old_file() {
    let sandbox = sandbox_with_hard_instance();
    sandbox.write("f.cnf", "old");
    for (flag, limit) in [("-t 0.1", "time limit"), ("--memory-limit 1M", "memory limit")] {
        sandbox.run(&format!("encode hard.scen --cost 5000 -o f.cnf {flag}")).expect(3, &[limit]);
        assert_eq!((sandbox.read("f.cnf"), drafts(&sandbox)), ("old".into(), Vec::new()));
    }
    assert_eq!(sandbox.run("encode target.scen --cost 8 -o f.cnf -t 0").expect(0, &[]).err, "");
}

#[test]
fn the_size_of_a_formula_is_known_before_it_is_written() {
    let (instance, spec) = (crowd(8, 6), Default::default());
    for kind in [FormulaKind::Cnf, FormulaKind::Wcnf] {
        let (formula, mut text) =
            (CostFormula::new(&instance, &spec, 50, kind).unwrap(), Vec::new());
        formula.write(&mut text, false).unwrap();
        let is_hard = |line: &&[u8]| match kind {
            FormulaKind::Cnf => !b"cp".contains(&line[0]),
            _ => line[0] == b'h',
        };
        let lines = text.split_inclusive(|&byte| byte == b'\n').filter(is_hard);
        assert_eq!(formula.clause_bytes(), lines.map(|line| line.len() as u64).sum::<u64>());
        assert!(formula.clause_bytes() > 10_000);
    }
}

#[cfg(target_os = "linux")]
mod under_a_shell {
    use super::*;
    use rustix::process::{Pid, Signal, kill_process};
    use std::io::{BufRead, BufReader};
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Child, Command, Stdio};

    /// The program, once `setup` has run in its shell. No signal is ignored before that.
    fn after(sandbox: &Sandbox, setup: &str, arguments: &str) -> Command {
        let mut command = Command::new("env");
        command.args([
            "--default-signal",
            "sh",
            "-c",
            &format!("{setup}; exec \"$0\" {arguments}"),
        ]);
        command.arg(env!("CARGO_BIN_EXE_mapf-sat")).current_dir(sandbox.path(""));
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn result_of(child: Child, code: i32) -> serde_json::Value {
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(code), "{}", String::from_utf8_lossy(&output.stderr));
        serde_json::from_slice(&output.stdout).unwrap()
    }

    fn send(child: &Child, signal: Signal) {
        kill_process(Pid::from_child(child), signal).unwrap();
    }

    /// Waits for the first line of standard error, and closes it.
    fn first_message(child: &mut Child) -> String {
        BufReader::new(child.stderr.take().unwrap()).lines().next().unwrap().unwrap()
    }

    /// Or for the finished file, should this thread be kept waiting that long.
    fn wait_for_a_draft(sandbox: &Sandbox, child: &mut Child, finished: &str) {
        // A draft may have no name, so it is sought among the open files.
        let (open, folder) =
            (format!("/proc/{}/fd", child.id()), sandbox.path("").canonicalize().unwrap());
        let is_draft = |link: std::fs::DirEntry| {
            let target = std::fs::read_link(link.path()).unwrap_or_default();
            target
                .strip_prefix(&folder)
                .is_ok_and(|name| name.to_string_lossy().starts_with(['#', '.']))
                && link.path().metadata().is_ok_and(|file| file.len() > 0)
        };
        while !std::fs::read_dir(&open).unwrap().flatten().any(is_draft)
            && !sandbox.path(finished).exists()
        {
            assert_eq!(child.try_wait().unwrap(), None);
            std::thread::yield_now();
        }
    }

    #[test]
    fn threads_start_in_a_small_address_space() {
        let sandbox = sandbox_with_hard_instance();
        for setup in ["ulimit -v 1000000", "ulimit -d 1000000", "ulimit -v 600000"] {
            for threads in [1, 2, 8] {
                let arguments = format!("solve hard.scen --gap 80 --json --threads {threads}");
                let result = result_of(after(&sandbox, setup, &arguments).spawn().unwrap(), 0);
                assert_eq!(result["status"], "feasible", "{setup}, {threads}");
            }
        }
    }

    #[test]
    fn a_run_ends_before_its_address_space_does() {
        let sandbox = Sandbox::new();
        sandbox.run("generate empty --width 128 --height 128 -k 600 -o wide.scen").expect(0, &[]);
        for (setup, flags) in [("ulimit -v 300000", ""), ("ulimit -d 300000", "--memory-limit 0")] {
            let arguments = format!("solve wide.scen --solver mdd-sat:anytime=off --json {flags}");
            let result = result_of(after(&sandbox, setup, &arguments).spawn().unwrap(), 3);
            assert_eq!(result["stopped_by"], "memory");
        }
    }

    #[test]
    fn a_signal_ends_a_run_tidily_unless_it_was_ignored() {
        let sandbox = sandbox_with_hard_instance();
        for (name, signal) in [("HUP", Signal::HUP), ("INT", Signal::INT), ("TERM", Signal::TERM)] {
            let ignoring = format!("trap '' {name}");
            let other = if signal == Signal::TERM { Signal::INT } else { Signal::TERM };
            let cases = [
                (":", signal, 0, "cancel"),
                (&ignoring, signal, 1, "time"),
                (&ignoring, other, 0, "cancel"),
            ];
            for (setup, sent, seconds, stopped_by) in cases {
                let arguments = format!("solve hard.scen -v --json -t {seconds}");
                let mut child = after(&sandbox, setup, &arguments).spawn().unwrap();
                first_message(&mut child);
                send(&child, sent);
                assert_eq!(result_of(child, 3)["stopped_by"], stopped_by, "{setup}, {sent:?}");
            }
        }
    }

    #[test]
    fn a_run_of_bench_outlives_an_ignored_signal_and_no_other() {
        let sandbox = Sandbox::new();
        for name in ["HUP", "INT", "TERM"] {
            // The solver's parent is its minder.
            sandbox.write("peer.sh", format!("kill -{name} $PPID; sleep 0.5; touch {name}"));
            let arguments =
                "bench target.scen --external 'peer=sh peer.sh {plan}' --retry-errors -o";
            for (setup, is_ignored) in [(":".into(), false), (format!("trap '' {name}"), true)] {
                let mut bench = after(&sandbox, &setup, &format!("{arguments} {name}.csv"));
                let ended = bench.output().unwrap();
                let said = String::from_utf8_lossy(&ended.stderr);
                assert_eq!(said.contains("it was interrupted"), !is_ignored, "{setup}: {said}");
                assert_eq!(sandbox.path(name).exists(), is_ignored, "{setup}: {said}");
            }
        }
    }

    #[test]
    fn encode_warns_of_a_large_file_and_removes_it_on_ctrl_c() {
        let sandbox = Sandbox::new();
        let mut child =
            after(&sandbox, ":", "encode warehouse.scen -k 10 --cost 400 -o f.cnf 2>log")
                .spawn()
                .unwrap();
        wait_for_a_draft(&sandbox, &mut child, "f.cnf");
        send(&child, Signal::INT);
        assert_eq!(child.wait().unwrap().code(), Some(3));
        assert!(sandbox.read("log").contains("warning: f.cnf will take about"));
        assert!(drafts(&sandbox).is_empty() && !sandbox.path("f.cnf").exists());
    }

    #[test]
    fn a_command_that_dies_of_a_signal_leaves_no_temporary_file() {
        for signal in [Signal::TERM, Signal::KILL] {
            let sandbox = Sandbox::new();
            let arguments = "generate empty --width 2000 --height 2000 -k 1 -o large.scen";
            // Nobody reads the pipe, so the command cannot end first.
            let mut child = after(&sandbox, "mkfifo large.scen", arguments).spawn().unwrap();
            wait_for_a_draft(&sandbox, &mut child, "large.map");
            send(&child, signal);
            assert_eq!(child.wait().unwrap().signal(), Some(signal.as_raw()));
            assert_eq!(drafts(&sandbox), [""; 0]);
        }
    }
}

#[test]
fn a_lemma_that_cannot_be_afforded_lowers_the_bound_and_is_not_assumed() {
    let (instance, mut limits) = (support::puzzles::target(3000).instance(), Limits::default());
    limits.memory = Some(200 << 20);
    let folder = tempfile::tempdir().unwrap();
    let outcome = mapf_sat::certify(&instance, &Default::default(), &limits, &folder).unwrap();
    assert_eq!((outcome.status, outcome.lower_bound), (mapf_sat::Status::Feasible, 3002.into()));
    assert_eq!(mapf_sat::verify(&instance, &folder).unwrap().lower_bound, Some(3002.into()));
    assert!(outcome.stats.get("uncertified_bound").unwrap() > 5000.0);
}
