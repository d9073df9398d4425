//! `verify` on certificates written by hand: what it accepts, and each thing that it must refuse.

use crate::support;

use mapf_sat::{AtGoal, Instance, Proven, Status, VerifyError};
use proptest::prelude::*;
use support::program::{Ran, Sandbox};
use support::{exhaustive::Model, networks, puzzles};

const FORMULA: &str = "\
min: 1 ~done_0_2 1 ~done_1_2 ;
1 ~done_0_2 1 at_0_2_1_2 >= 1 ;
1 ~at_0_2_1_2 1 at_0_1_1_1 >= 1 ;
1 ~done_1_2 1 at_1_1_2_2 >= 1 ;
1 ~at_1_1_2_2 1 at_1_1_1_1 >= 1 ;
1 ~at_0_1_1_1 1 ~at_1_1_1_1 >= 1 ;
";
const STEP: &str = "rup 1 ~done_0_2 1 ~done_1_2 >= 1 : ~ 1 2 3 4 5;";
const PROOF: &str = "\
pseudo-Boolean proof version 3.0
rup 1 ~done_0_2 1 ~done_1_2 >= 1 : ~ 1 2 3 4 5;
output NONE;
conclusion BOUNDS 1 : -1 INF;
end pseudo-Boolean proof;
";
const PATHS: &str = "[[[0,1],[1,1],[2,1]],[[1,0],[1,0],[1,1],[1,2]]]";
const RESULT: &str = r#"{"version":1,"status":"optimal","cost":5,"lower_bound":5,
"sum_of_costs":5,"makespan":3,"paths":[[[0,1],[1,1],[2,1]],[[1,0],[1,0],[1,1],[1,2]]],
"rules":{"objective":"sum-of-costs","robust":0,"at_goal":"stay"},
"certificate":{"version":1,"agents":2}}"#;
const FILES: [(&str, &str); 3] =
    [("c/formula.opb", FORMULA), ("c/proof.pbp", PROOF), ("c/result.json", RESULT)];
const VERIFY: &str = "verify cross-random-1.scen --certificate c";

/// The certificate of two agents that meet in the middle of a cross.
fn cross() -> Sandbox {
    let sandbox = Sandbox::empty();
    sandbox.write("cross.map", include_str!("cases/cross.map"));
    sandbox.write("cross-random-1.scen", include_str!("cases/cross-random-1.scen"));
    FILES.iter().for_each(|(name, text)| _ = sandbox.write(name, text));
    sandbox
}

/// With each text replaced in the one file that has it.
fn edited(edits: &[(&str, &str)]) -> Sandbox {
    let sandbox = cross();
    for (old, new) in edits {
        let mut names = FILES.iter().map(|file| file.0);
        let name = names.find(|name| sandbox.read(name).contains(old)).expect(old);
        sandbox.write(name, sandbox.read(name).replacen(old, new, 1));
    }
    sandbox
}

/// Whatever the verdict, it is one line and all that is printed.
#[track_caller]
fn verdict(sandbox: &Sandbox, code: i32, words: &[&str]) -> Ran {
    let ran = sandbox.run(VERIFY).expect(code, words);
    let [line, other] = if code == 2 { [&ran.err, &ran.out] } else { [&ran.out, &ran.err] };
    assert_eq!((line.lines().count(), &**other), (1, ""), "{line}");
    ran
}

fn with_trivial_proof(sandbox: Sandbox, result: &str) -> Sandbox {
    let proof = PROOF.replace(STEP, "rup >= 0;").replace("BOUNDS 1", "BOUNDS 0");
    sandbox.write("c/formula.opb", "min: ;\n").write("c/proof.pbp", proof);
    sandbox.write("c/result.json", result);
    sandbox
}

#[test]
fn a_true_certificate_is_accepted() {
    verdict(&cross(), 0, &["verified optimal", "costs 5, and no plan costs less\n"]);
    let json = cross().run(&format!("{VERIFY} --json")).expect(0, &[]).json();
    assert_eq!((&json["proven"], &json["status"]), (&true.into(), &"optimal".into()));
    assert_eq!([&json["cost"], &json["lower_bound"], &json["axioms"]], [5, 5, 5]);
    for ending in ["\r\n", "\r"] {
        let sandbox = cross();
        FILES.iter().for_each(|(name, text)| _ = sandbox.write(name, text.replace('\n', ending)));
        verdict(&sandbox, 0, &["optimal"]);
    }
    verdict(cross().write("c/formula.opb", FORMULA.trim_end()), 0, &["optimal"]);
    let bare = format!(r#"{{"status": "optimal", "paths": {PATHS}}}"#);
    verdict(cross().write("c/result.json", bare), 0, &["optimal"]);
}

#[test]
fn steps_that_we_never_write_are_refused_though_they_are_true() {
    for (step, code) in [
        ("del id 1 2;", 1),
        ("pbc 1 ~done_0_2 >= 0 : subproof\nqed;", 1),
        ("pol 1 done_0_2 w;", 1),
        ("red 1 fresh >= 0;", 2),
    ] {
        verdict(&edited(&[(STEP, &format!("{step}\n{STEP}"))]), code, &["proof.pbp:2:"]);
    }
}

/// Both claim that 4 is optimal where a plan costs 2, and VeriPB 3.0.2 accepts both.
#[test]
fn proofs_that_rest_on_wrong_arithmetic_are_refused() {
    let cases = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/false-proofs");
    for name in ["doubling", "rounding"] {
        let command = format!("verify {cases}/open.json --certificate {cases}/{name}");
        Sandbox::empty().run(&command).expect(1, &["not proven", "proof.pbp:2:"]);
    }
    // The same attack, in the rules that are allowed.
    let doubling = format!("pol 1{};\n{STEP}", " 2 *".repeat(64));
    verdict(&edited(&[(STEP, &doubling)]), 1, &["proof.pbp:2:", "too large"]);
}

#[test]
fn a_claim_may_be_weaker_than_the_proof_but_not_stronger() {
    let weaker = edited(&[("optimal", "feasible"), (r#"bound":5"#, r#"bound":3"#)]);
    verdict(&weaker, 0, &["optimal"]);
    let only_a_bound = |bound| format!(r#"{{"status":"unknown","lower_bound":{bound}}}"#);
    verdict(cross().write("c/result.json", only_a_bound("5")), 0, &["no plan costs less than 5"]);
    verdict(cross().write("c/result.json", only_a_bound("5.000001")), 1, &["shows only 5"]);
    verdict(&with_trivial_proof(cross(), &only_a_bound("4")), 0, &["less than 4"]);
    verdict(&with_trivial_proof(cross(), RESULT), 1, &["bound of 5", "shows only 4"]);
    let modest = RESULT.replace(r#"bound":5"#, r#"bound":4"#);
    verdict(&with_trivial_proof(cross(), &modest), 1, &["5 is optimal", "bound of 4"]);
    let feasible = modest.replace("optimal", "feasible");
    verdict(&with_trivial_proof(cross(), &feasible), 0, &["feasible", "costs 5", "less than 4"]);
    for (old, new, words) in [
        (r#""cost":5"#, r#""cost":4"#, "a cost of 4"),
        (r#"costs":5"#, r#"costs":4"#, "a sum of costs of 4"),
        (r#"span":3"#, r#"span":2"#, "a makespan of 2"),
        (r#"bound":5"#, r#"bound":6"#, "a lower bound of 6"),
        ("[1,0],[1,0]", "[1,0]", "the plan is invalid"),
        (PATHS, "null", "holds no plan"),
        ("optimal", "unsolvable", "but holds one"),
    ] {
        verdict(&edited(&[(old, new)]), 1, &["not proven", "result.json", words]);
    }
    let planless = r#"{"status":"unknown","cost":5}"#;
    verdict(cross().write("c/result.json", planless), 1, &["holds no plan"]);
    let twice = edited(&[(r#"bound":5"#, r#"bound":null,"lower_bound":9"#)]);
    verdict(&twice, 2, &["result.json:1"]);
}

#[test]
fn assumed_steps_and_other_objectives_are_refused() {
    let clause = "1 ~done_0_2 1 ~done_1_2 >= 1";
    verdict(&edited(&[(STEP, &format!("a {clause};"))]), 1, &["proof.pbp:2:", "assumes"]);
    for (steps, code) in [
        (format!("\t a\t{clause};"), 1),
        (format!("@label a {clause};"), 1),
        (format!("rup >= 0;a {clause};"), 2),
        (format!("% comment\ra% comment\n{clause};"), 1),
        (format!("pbc {clause} : subproof\na >= 1;\nqed;"), 1),
    ] {
        verdict(&edited(&[(STEP, &steps)]), code, &["proof.pbp:2:"]);
    }
    verdict(&edited(&[(STEP, "obju new 1 ~done_0_2 1;")]), 1, &["pbp:2:", "changes the objective"]);
    for (objective, words) in [
        ("min: 1 ~done_0_2 1 ~done_0_2 ", "twice"),
        ("min: 1 ~done_0_1 ", "no step of cost"),
        ("min: 1 done_0_2 ", "no step of cost"),
        ("min: 1 ~at_0_1_1_2 ", "no step of cost"),
        ("min: 1 ~done_0_2 1 ~done_0_02 ", "no variable done_0_02"),
        ("min: 1 ~all_2 ", "no variable all_2"),
    ] {
        verdict(&edited(&[("min: 1 ~done_0_2 ", objective)]), 1, &["formula.opb:1:", words]);
    }
}

#[test]
fn the_bound_is_the_one_that_was_checked() {
    let weak = "conclusion BOUNDS 0 : -1 INF;";
    let ending = |conclusion: &str| edited(&[("conclusion BOUNDS 1 : -1 INF;", conclusion)]);
    verdict(&ending(weak), 1, &["shows only 4"]);
    for (conclusion, code) in [
        (format!("% conclusion BOUNDS 1 : -1 INF;\n{weak}"), 2),
        (format!("{weak} % ;\n% conclusion BOUNDS 1 : -1 INF;"), 2),
        ("conclusion BOUNDS % 1 : -1 INF;\n0 INF;".into(), 1),
        ("conclusion BOUNDS 1 INF;".into(), 1),
    ] {
        verdict(&ending(&conclusion), code, &["proof.pbp:4:"]);
    }
    verdict(&edited(&[("BOUNDS 1", "BOUNDS 2")]), 1, &["proof.pbp:4:", "does not follow"]);
    verdict(&edited(&[("4 5;", "4;")]), 1, &["proof.pbp:2:", "does not follow"]);
    verdict(&edited(&[("BOUNDS 1 : -1 INF", "NONE")]), 1, &["proof.pbp:4:", "BOUNDS n"]);
    verdict(&edited(&[("version 3.0", "version 2.0")]), 1, &["proof.pbp:1:", "version 3.0"]);
    verdict(&edited(&[("end pseudo-Boolean proof;", "")]), 2, &["proof.pbp:5:", "does not close"]);
    verdict(&edited(&[("conclusion BOUNDS 1 : -1 INF;", "")]), 2, &["does not close"]);
    let twice = format!("{}{}", PROOF.replace("BOUNDS 1", "BOUNDS 0"), &PROOF[33..]);
    verdict(cross().write("c/proof.pbp", twice), 2, &["proof.pbp:6:"]);
}

#[test]
fn only_axioms_in_the_documented_spelling_are_read() {
    let with = |line: &str, code, words| {
        let formula = format!("{FORMULA}{line}\n");
        verdict(cross().write("c/formula.opb", formula), code, &["formula.opb:7:", words]);
    };
    for clause in
        ["", "1 ~done_0_2 ", "1 ~at_0_1_1_1 1 ~at_1_1_1_2 ", "1 ~at_0_1_1_2 1 at_0_0_1_1 "]
    {
        with(&format!("{clause}>= 1 ;"), 1, "no axiom");
    }
    for name in ["at_0_0_1_00", "at_2_0_1_0", "at_0_0_0_0", "x1"] {
        with(&format!("1 {name} >= 1 ;"), 1, name);
    }
    for line in [
        "",
        "* 1 at_0_0_1_0 >= 1 ;",
        "@label 1 at_0_0_1_0 >= 1 ;",
        "1 at_0_0_1_0 >= 2 ;",
        "1 at_0_0_1_0 = 1 ;",
        "-1 at_0_0_1_0 >= 1 ;",
        "1 ~~at_0_0_1_0 >= 1 ;",
        "1  at_0_0_1_0 >= 1 ;",
        "1 at_0_0_1_0\n>= 1 ;",
        "1 at_0_0_1_0 >= 1",
        "min: 1 ~done_0_3 ;",
    ] {
        with(line, 2, "expected a clause");
    }
    with("1 at_0_0_1_0 >= 1 ; 1 at_0_0_1_0 >= 1 ;", 2, "goes on after its end");
}

#[test]
fn a_certificate_of_another_instance_or_other_rules_is_refused() {
    let run = |sandbox: &Sandbox, flags: &str| sandbox.run(&format!("{VERIFY} {flags}"));
    run(&cross(), "-k 1").expect(1, &["for 2 agents", "has 1"]);
    verdict(&edited(&[(r#"agents":2"#, r#"agents":1"#)]), 1, &["-k 1"]);
    run(&cross(), "--robust 1 --at-goal vanish").expect(1, &["give --robust 0 --at-goal stay"]);
    let robust = edited(&[(r#"robust":0"#, r#"robust":1"#)]);
    verdict(&robust, 1, &["give --robust 1"]);
    run(&robust, "--robust 1").expect(1, &["the plan is invalid"]);

    let sandbox = cross();
    sandbox.write("c/result.json", r#"{"status":"unknown","lower_bound":5}"#);
    run(&sandbox, "--objective makespan").expect(1, &["formula.opb:1:"]);
    run(&sandbox, "--neighbours 8").expect(1, &["continuous time"]);
    let scenario = sandbox.read("cross-random-1.scen");
    sandbox.write("cross-random-1.scen", scenario.replace("1\t0\t1\t2", "1\t0\t1\t1"));
    let json = run(&sandbox, "--json").expect(1, &["no axiom"]).json();
    assert_eq!((&json["proven"], &json["flaw"]["line"]), (&false.into(), &4.into()));
}

#[test]
fn damaged_files_get_an_error_that_names_them() {
    cross().run("verify cross-random-1.scen --certificate d").expect(2, &["no such folder"]);
    verdict(&edited(&[(r#"1,"agents"#, r#"3,"agents"#)]), 2, &["result.json:4:", "version 3"]);
    verdict(&edited(&[(r#"1,"agents"#, r#"2,"agents"#)]), 2, &["prices.txt", "cannot be read"]);
    for (name, text) in FILES {
        verdict(cross().write(name, ""), 2, &[&name[2..], "empty"]);
        verdict(cross().write(name, &text[..text.len() - 9]), 2, &[&format!("{}:", &name[2..])]);
        verdict(cross().write(name, [0xC3; 99]), 2, &[&format!("{}:1:", &name[2..])]);
        let sandbox = cross();
        std::fs::remove_file(sandbox.path(name)).unwrap();
        verdict(&sandbox, 2, &[&name[2..], "cannot be read"]);
        std::fs::create_dir(sandbox.path(name)).unwrap();
        verdict(&sandbox, 2, &[&name[2..], "not an ordinary file"]);
    }
    let deep = "pbc >= 1 : subproof rup 1 qed >= 0;\n".repeat(100_000);
    verdict(&edited(&[(STEP, &deep)]), 1, &["proof.pbp:2:", "`pbc` is not allowed"]);
    verdict(
        &edited(&[(STEP, "setlvl 99999999999999;")]),
        1,
        &["proof.pbp:2:", "`setlvl` is not allowed"],
    );
    verdict(&edited(&[(STEP, "del range 1 99999999999999;")]), 1, &["proof.pbp:2:"]);
    verdict(&edited(&[(STEP, "rup 1 done_0_2 >= ;")]), 2, &["proof.pbp:2:"]);
    verdict(cross().write("c/proof.pbp", format!("{PROOF}% no line ending")), 2, &["pbp:6:"]);
}

/// The files are sparse, so they take no room.
#[cfg(unix)]
#[test]
fn huge_files_are_refused_unread() {
    for (name, _) in FILES {
        let sandbox = cross();
        let file = std::fs::File::options().append(true).open(sandbox.path(name)).unwrap();
        file.set_len(5 << 30).unwrap();
        verdict(&sandbox, 2, &["large"]);
        let refusal = mapf_sat::verify(&instance_of(&sandbox), sandbox.path("c")).unwrap_err();
        assert!(matches!(&refusal, VerifyError::Unreadable(flaw) if flaw.cause.contains("4 GiB")));
    }
}

fn instance_of(sandbox: &Sandbox) -> Instance {
    let path = sandbox.path("cross-random-1.scen");
    mapf_sat::formats::read_instance(path, &Default::default()).unwrap()
}

#[test]
fn mutated_bytes_cause_no_panic_and_prove_nothing_false() {
    let steps = format!(
        "red 1 ~yy 1 done_0_2 >= 1 : yy -> 0;\nred 1 yy 1 ~done_0_2 >= 1 : yy -> 1;\n\
         pol -1 2 * 1 + 3 d s;\n{STEP}"
    );
    let sandbox = edited(&[(STEP, &steps)]);
    let (instance, mut rng) = (instance_of(&sandbox), fastrand::Rng::with_seed(2026));
    let verify = || mapf_sat::verify(&instance, sandbox.path("c"));
    assert_eq!(verify().unwrap().status, Status::Optimal);
    let mut verdicts = [0; 3];
    for (name, _) in FILES.iter().cycle().take(3000 * support::scale() as usize) {
        let text = sandbox.read(name);
        let mut bytes = text.clone().into_bytes();
        for _ in 0..rng.usize(1..3) {
            let (place, like) = (rng.usize(..bytes.len()), bytes[rng.usize(..bytes.len())]);
            match rng.u8(..5) {
                0 => bytes[place] = rng.u8(..),
                1 => bytes[place] = like,
                2 => bytes[place] = rng.u8(b'0'..=b'9'),
                3 => bytes.insert(place, like),
                _ => _ = bytes.remove(place),
            }
        }
        sandbox.write(name, &bytes);
        match verify() {
            Ok(proven) => {
                assert!(proven.lower_bound.is_some_and(|bound| bound.value() <= 5.0), "{proven}");
                verdicts[0] += 1;
            }
            Err(VerifyError::NotProven(_)) => verdicts[1] += 1,
            Err(_) => verdicts[2] += 1,
        }
        sandbox.write(name, text);
    }
    assert!(verdicts.iter().all(|&count| count > 10), "{verdicts:?}");
}

fn claim_no_plan(instance: &Instance) -> Result<Proven, VerifyError> {
    let sandbox = with_trivial_proof(Sandbox::empty(), r#"{"status":"unsolvable"}"#);
    mapf_sat::verify(instance, sandbox.path("c"))
}

#[test]
fn each_reason_for_no_plan_is_found_again() {
    let graph = |count, ring: bool, agents: &[(usize, usize)]| {
        let edges = (0..count - usize::from(!ring)).map(|from| (from, (from + 1) % count));
        let edges: Vec<_> = edges.flat_map(|(a, b)| [(a, b), (b, a)]).collect();
        Instance::on_graph(count + 1, &edges, agents).unwrap()
    };
    let fork = [(0, 1), (1, 0), (0, 2), (2, 0), (0, 3), (3, 0)];
    for (instance, words) in [
        (graph(9, false, &[(0, 9)]), "agent 0 cannot reach its goal"),
        (graph(9, false, &[(0, 4), (8, 4)]), "agents 0 and 1 share a goal"),
        (graph(9000, false, &[(0, 5), (7, 2)]), "cannot pass each other"),
        (graph(9000, true, &[(0, 0), (1, 2), (2, 1)]), "cannot pass each other"),
        (Instance::on_graph(4, &fork, &[(1, 2), (2, 1), (3, 3)]).unwrap(), "however they move"),
    ] {
        let proven = claim_no_plan(&instance).unwrap();
        assert_eq!((proven.status, proven.lower_bound), (Status::Unsolvable, None));
        assert!(proven.to_string().contains(words), "{proven}");
    }
    assert!(claim_no_plan(&graph(9, true, &[(0, 4), (1, 7), (2, 1)])).is_err());
    verdict(&with_trivial_proof(cross(), r#"{"status":"unsolvable"}"#), 1, &["is not certified"]);
}

#[test]
fn a_few_stuck_agents_are_confirmed_without_their_bystanders() {
    let bystanders = (0..20).map(|at| [5 * at, 5 * at + 3]);
    let agents = bystanders.chain([[120, 199], [180, 0]]);
    let agents: Vec<_> =
        agents.map(|[a, b]| serde_json::json!({"start": [a, 0], "goal": [b, 0]})).collect();
    let line = serde_json::json!({"version": 1, "grid": [".".repeat(200)], "agents": agents, "rules": {"at_goal": "vanish"}});
    let sandbox = Sandbox::empty();
    sandbox.write("line.json", line.to_string());
    let result = sandbox.run("solve line.json --json").expect(4, &[]).json();
    let sandbox = with_trivial_proof(sandbox, &result.to_string());
    assert_eq!(result["stuck_agents"], serde_json::json!([20, 21]));
    sandbox.run("verify line.json --certificate c").expect(0, &["2 agents", "agent 20"]);
    for innocent in ["[19,20]", "[20,20]", "[21,99]"] {
        let claim = format!(r#"{{"status":"unsolvable","stuck_agents":{innocent}}}"#);
        sandbox.write("c/result.json", &claim);
        sandbox.run("verify line.json --certificate c").expect(1, &["is not certified"]);
    }
}

fn check_no_plan(instance: Instance, model: &Model, robust: u16, vanish: bool) {
    let mut rules = *instance.rules();
    (rules.robust, rules.at_goal) = (robust, if vanish { AtGoal::Vanish } else { AtGoal::Stay });
    assert_eq!(claim_no_plan(&instance.with_rules(rules)).is_ok(), model.optimum(&rules).is_none());
}

proptest! {
    #![proptest_config(support::seeded(100))]

    #[test]
    fn no_plan_is_proven_exactly_when_exhaustive_search_finds_none(
        puzzle in puzzles::cramped(3),
        graph in networks::graphs(),
        (railway, json) in networks::railways(),
        robust in 0..3_u16,
        vanish: bool,
    ) {
        check_no_plan(puzzle.instance(), &puzzle.model(), robust, vanish);
        check_no_plan(networks::graph_instance(&graph), &graph, robust, vanish);
        check_no_plan(support::read(&json), &railway, robust, true);
    }

    #[test]
    fn no_plan_for_a_fleet_is_proven_exactly_when_exhaustive_search_finds_none(
        cases in prop::collection::vec((support::fleets::mixes(), 0..3_u16, any::<bool>()), 4),
    ) {
        for ((model, json), robust, vanish) in cases {
            check_no_plan(support::read(&json), &model, robust, vanish);
        }
    }
}

proptest! {
    #![proptest_config(support::seeded(500))]

    #[test]
    fn and_so_with_times_idle_agents_and_aisles(((model, json), mut rules) in support::fleets::with_rules(2)) {
        let instance = support::fleets::under(&model, &json, &mut rules)?;
        let optimum = model.search(&rules, 10_000).ok_or(TestCaseError::reject("too many states"))?;
        prop_assert_eq!(claim_no_plan(&instance).is_ok(), optimum.is_none());
    }
}

#[test]
fn no_plan_is_proven_however_late_the_traffic_comes() {
    let corridor = |stays| {
        let traffic = [serde_json::json!({"path": [[2, 0]], "from": 500_000, "stays": stays})];
        let agents = [serde_json::json!({"start": [0, 0], "goal": [2, 0]})];
        let json = serde_json::json!({"version": 1, "grid": ["..."], "agents": agents, "traffic": traffic});
        claim_no_plan(&support::read(&json.to_string()))
    };
    assert!(corridor(true).unwrap().to_string().contains("agent 0 cannot get past the traffic"));
    assert!(corridor(false).is_err());
}

/// The result claims one more than the optimum, so whatever else is changed, it must be refused.
#[test]
fn real_certificates_that_are_mutated_to_claim_a_false_bound_are_refused() {
    let (sandbox, mut rng) = (Sandbox::new(), fastrand::Rng::with_seed(2026));
    for name in ["corridor.scen", "rectangle.scen", "target.scen", "junction.json"] {
        let solved = sandbox.run(&format!("solve {name} --certificate c --json")).expect(0, &[]);
        sandbox.run(&format!("verify {name} --certificate c")).expect(0, &["optimal"]);
        let claim = solved.json()["cost"].as_u64().unwrap() + 1;
        sandbox.write("c/result.json", format!(r#"{{"status":"unknown","lower_bound":{claim}}}"#));
        let instance =
            mapf_sat::formats::read_instance(sandbox.path(name), &Default::default()).unwrap();
        let refusal = || mapf_sat::verify(&instance, sandbox.path("c")).unwrap_err().to_string();
        assert!(refusal().contains("shows only"), "{}", refusal());

        let proof = sandbox.read("c/proof.pbp");
        let (steps, conclusion) = proof.rsplit_once("BOUNDS ").unwrap();
        let (bound, rest) = conclusion.split_once(' ').unwrap();
        let proof = format!("{steps}BOUNDS {} {rest}", bound.parse::<u64>().unwrap() + 1);
        sandbox.write("c/proof.pbp", &proof);
        assert!(refusal().contains("does not follow"), "{}", refusal());

        // A contradiction gives any bound.
        let formula = sandbox.read("c/formula.opb");
        sandbox.write("c/formula.opb", format!("{formula}>= 1 ;\n"));
        assert!(refusal().contains("no axiom"), "{}", refusal());
        sandbox.write("c/formula.opb", &formula);
        sandbox.write("c/proof.pbp", proof.replace("output", "a >= 1;\noutput"));
        assert!(refusal().contains("assumes"), "{}", refusal());
        sandbox.write("c/proof.pbp", &proof);

        let files = [("c/formula.opb", &formula), ("c/proof.pbp", &proof)];
        for (file, text) in files.iter().cycle().take(100 * support::scale() as usize) {
            let mut words: Vec<&str> = text.split(' ').collect();
            let (place, other) = (rng.usize(..words.len()), rng.usize(..words.len()));
            match rng.u8(..3) {
                0 => words[place] = words[other],
                1 => words[place] = words[place].trim_start_matches('~'),
                _ => _ = words.drain(place..words.len().min(place + 2)),
            }
            sandbox.write(file, words.join(" "));
            assert!(mapf_sat::verify(&instance, sandbox.path("c")).is_err(), "{name} {place}");
            sandbox.write(file, text);
        }
    }
}

/// The files in tests/stored must never be changed.
#[test]
fn certificates_of_version_1_are_verified() {
    let (sandbox, stored) =
        (Sandbox::empty(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored"));
    for (name, flags) in [("grid", ""), ("graph", ""), ("railway", "--robust 1")] {
        sandbox
            .run(&format!(
                "verify {stored}/1/{name}.json {flags} --certificate {stored}/certificate-1/{name}"
            ))
            .expect(0, &["verified optimal"]);
    }
}
