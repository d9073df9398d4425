//! One true proof, and the verdict on each way of changing it.

use mapf_sat_pbcheck::ErrorKind::{self, Malformed, Rejected};
use mapf_sat_pbcheck::{Error, Formula};

const FORMULA: &str =
    "min: 1 x1 1 x2 1 x3 ;\n1 x1 1 x2 >= 1 ;\n1 x2 1 x3 >= 1 ;\n1 x1 1 x3 >= 1 ;\n";
const PROOF: &str = "\
pseudo-Boolean proof version 3.0
red 1 x1 1 x2 2 ~both >= 2 : both -> 0;
red 1 ~x1 1 ~x2 1 both >= 1 : both -> 1;
rup 1 both 1 x3 >= 1 : ~ -1 2 3;
rup >= 0;
pol 1 2 + 3 + 3 * 6 d s -1 +;
output NONE;
conclusion BOUNDS 2 : -1 INF;
end pseudo-Boolean proof;
";

fn check(proof: &str) -> Result<u64, Error> {
    Formula::read(FORMULA.as_bytes()).unwrap().check(proof.as_bytes())
}

#[track_caller]
fn refuses(old: &str, new: &str, kind: ErrorKind, line: usize, words: &str) {
    assert!(PROOF.contains(old), "{old}");
    let error = check(&PROOF.replacen(old, new, 1)).unwrap_err();
    assert!((error.kind, error.line) == (kind, line) && error.cause.contains(words), "{error:?}");
}

#[test]
fn a_true_proof_is_accepted_with_any_line_ending() {
    for ending in ["\n", "\r\n", "\r"] {
        assert_eq!(check(&PROOF.replace('\n', ending)), Ok(2));
    }
    assert_eq!(check(PROOF.trim_end()), Ok(2));
    assert_eq!(check(&PROOF.replace("BOUNDS 2", "BOUNDS 1")), Ok(1));
}

#[test]
fn steps_that_do_not_follow_are_rejected() {
    refuses("-1 2 3;", "-1 2;", Rejected, 4, "does not follow");
    refuses("-1 2 3;", "-1 2 3 6;", Rejected, 4, "no constraint 6");
    refuses("-1 2 3;", "-6 2 3;", Rejected, 4, "no constraint -6");
    refuses("-1 2 3;", "0 2 3;", Rejected, 4, "no constraint 0");
    refuses("BOUNDS 2", "BOUNDS 3", Rejected, 8, "does not follow");
    refuses("6 d", "0 d", Rejected, 6, "positive");
    refuses("3 *", "-3 *", Rejected, 6, "positive");
    refuses("-1 +;", "-1;", Rejected, 6, "exactly one");
    refuses("-1 +;", "+;", Rejected, 6, "lacks an operand");
}

#[test]
fn red_may_only_define_a_new_variable() {
    refuses("both -> 0", "x1 -> 0", Rejected, 2, "new variable");
    refuses("both -> 0", "~both -> 0", Rejected, 2, "new variable");
    refuses("both -> 0", "both -> 1", Rejected, 2, "new variable");
    refuses("both -> 0", "other -> 0", Rejected, 2, "not half");
    refuses("2 ~both", "1 ~both", Rejected, 2, "not half");
    refuses("1 ~x2 1 both", "1 both", Rejected, 3, "not half");
    refuses("-> 0;\n", "-> 0;\nrup >= 0;\n", Rejected, 4, "at once");
    refuses("-> 1;\n", "-> 1;\nred 1 both >= 1 : both -> 1;\n", Rejected, 4, "at once");
    refuses("-> 0;", "-> 0 x1 -> 1;", Malformed, 2, "expected `;`");
    refuses("-> 0;", "-> 0 : subproof;", Malformed, 2, "expected `;`");
}

#[test]
fn numbers_never_wrap_round() {
    let doubled = |times| format!("pol 1{};", " 2 *".repeat(times));
    assert_eq!(check(&PROOF.replace("rup >= 0;", &format!("{}\nrup >= 0;", doubled(58)))), Ok(2));
    refuses("rup >= 0;", &doubled(59), Rejected, 5, "too large");
    refuses("rup >= 0;", "pol 1 4294967296 * 4294967296 *;", Rejected, 5, "too large");
    refuses(
        "rup >= 0;",
        "pol 1 200000000000000000 * 1 200000000000000000 * +;",
        Rejected,
        5,
        "too large",
    );
    refuses("6 d", "9223372036854775808 d", Rejected, 6, "too large");
    refuses("BOUNDS 2", "BOUNDS 18446744073709551618", Rejected, 8, "too large");
}

#[test]
fn other_rules_and_operators_are_rejected() {
    for step in
        ["a >= 1;", "obju new 1 x1;", "del id 1;", "ia >= 0;", "@l rup >= 0;", "% x\nrup >= 0;"]
    {
        refuses("rup >= 0;", step, Rejected, 5, "must be `rup`, `pol` or `red`");
    }
    for operation in ["x1 +", "~x1 +", "x1 w", "2 n", "2 c", "2 m", "1 -"] {
        refuses("6 d", operation, Rejected, 6, "not allowed in `pol`");
    }
    refuses("BOUNDS 2 : -1 INF", "BOUNDS 2 INF", Rejected, 8, "must be");
    refuses("BOUNDS 2 : -1 INF", "UNSAT", Rejected, 8, "must be");
    refuses("3.0", "2.0", Rejected, 1, "must begin");
}

#[test]
fn only_one_spelling_is_read() {
    refuses("3.0", "3.01", Malformed, 1, "goes on");
    refuses("rup >= 0;", "rup >= 0; rup >= 0;", Malformed, 5, "goes on");
    refuses("rup >= 0;", "rup  >= 0;", Malformed, 5, "expected `>=`");
    refuses(" : ~ -1 2 3;", ";", Malformed, 4, "too soon");
    refuses("-1 2 3;", "-1 02 3;", Malformed, 4, "a number");
    refuses("-1 2 3;", "-1 2\n3;", Malformed, 4, "a number");
    refuses("1 both 1 x3", "1 both 1 x", Malformed, 4, "not a variable");
    refuses("end pseudo-Boolean proof;\n", "", Malformed, 8, "does not close");
    refuses("proof;\n", "proof;\nrup >= 0;", Malformed, 10, "after the proof's end");
}
