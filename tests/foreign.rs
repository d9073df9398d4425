//! Other tools' files are read, or refused for what they are.

use crate::support::program::Sandbox;

#[test]
fn files_that_pose_our_problem_are_read() {
    let sandbox = Sandbox::with_cases();
    assert_eq!(sandbox.run("solve foreign/boox.mpf --json").expect(0, &[]).json()["cost"], 1);
    assert_eq!(sandbox.run("solve foreign/rhcr.scen --json").expect(0, &[]).json()["cost"], 4);
    for (text, words) in [
        ("V =\n(0,1,0)\n(1,0,2)\nE =\n{0,1}", ["a:2", "both a start and a goal"]),
        ("V =\n(0,1,1)\n(1,1,0)\nE =\n{0,1}", ["a:3", "a second start"]),
        ("V =\n(0,1,1)\nE =\n{0,7}", ["a:4", "no vertex"]),
        ("V =\n(0,1)\nE =", ["a:2", "(vertex,starter,finisher)"]),
    ] {
        sandbox.write("a", text).run("solve a").expect(2, &words);
    }
}

#[test]
fn files_that_pose_another_problem_are_named() {
    let sandbox = Sandbox::with_cases();
    sandbox.write("foreign/lorr.json", r#"{"mapFile": "m", "agentFile": "a", "taskFile": "t"}"#);
    for (name, tool) in [
        ("asprilo.lp", "instance of asprilo"),
        ("cbs-mapf.yaml", "scenario of cbs-mapf"),
        ("rmf.yaml", "Open-RMF"),
        ("rhcr.map", "RHCR"),
        ("lorr.json", "League of Robot Runners"),
    ] {
        sandbox.run(&format!("solve foreign/{name}")).expect(2, &[tool]);
    }
}

#[test]
fn a_file_that_fits_no_format_gets_the_list_of_formats() {
    for text in [
        r#"{"name": "my-package", "version": "1.0.0"}"#,
        r#"{"grid": [[0, 0]], "starts": [[0, 0]], "targets": [[1, 0]]}"#,
        "robots:\n- from: [0, 0]\n  to: [1, 1]\n",
        "[1, 2, 3]",
        "<svg><rect/></svg>",
        "colour=blue\nsize=3\n",
        "3\n516\n134\n77\n",
        "Dear colleague",
    ] {
        let words = ["none of the instance formats", "MovingAI"];
        Sandbox::empty().write("a", text).run("solve a").expect(2, &words);
    }
}
