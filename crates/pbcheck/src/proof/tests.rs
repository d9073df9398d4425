//! Random steps, most of them wrong, against truth tables.

use super::Checker;
use crate::constraint::Constraint;
use crate::{Formula, Literal};
use fastrand::Rng;

/// The formula has the variables `x0` to `x6`. A proof may bring in `x7` to `x10`.
const FORMULA_VARIABLES: usize = 7;
const VARIABLES: usize = 11;

fn literal(rng: &mut Rng, variables: usize) -> String {
    format!("{}x{}", if rng.bool() { "~" } else { "" }, rng.usize(..variables))
}

fn ones(rng: &mut Rng, count: usize, variables: usize) -> String {
    (0..count).map(|_| format!("1 {} ", literal(rng, variables))).collect()
}

fn formula(rng: &mut Rng) -> String {
    let mut text = format!("min: {};\n", ones(rng, 5, FORMULA_VARIABLES));
    for _ in 0..rng.usize(4..12) {
        let length = rng.usize(2..4);
        text += &format!("{}>= 1 ;\n", ones(rng, length, FORMULA_VARIABLES));
    }
    text
}

fn hint(rng: &mut Rng) -> i32 {
    if rng.bool() { rng.i32(1..9) } else { -rng.i32(1..5) }
}

fn rup(rng: &mut Rng) -> String {
    let (length, variables) = (rng.usize(..4), if rng.u8(..40) == 0 { VARIABLES } else { 8 });
    let hints: String = (0..rng.usize(..9)).map(|_| format!(" {}", hint(rng))).collect();
    format!("rup {}>= 1 : ~{hints};", ones(rng, length, variables))
}

fn pol(rng: &mut Rng) -> String {
    let mut text = format!("pol {}", hint(rng));
    for _ in 0..rng.usize(..7) {
        // Large numbers come close to the limit, and sometimes pass it.
        let number =
            if rng.u8(..5) == 0 { (1 << rng.u8(20..63)) - rng.u64(..2) } else { rng.u64(..5) };
        text += &match rng.u8(..6) {
            0 => format!(" {number} *"),
            1 => format!(" {number} d"),
            2 => " s".into(),
            _ => format!(" {} +", hint(rng)),
        };
    }
    text + ";"
}

/// The halves of a definition. Each number may be off by one, the variable may be an old one, and
/// another step may come between the halves.
fn definition(rng: &mut Rng) -> Vec<String> {
    let defined = format!("x{}", rng.usize(FORMULA_VARIABLES - 1..VARIABLES));
    let inputs: Vec<_> = (0..rng.usize(1..4)).map(|_| (rng.usize(1..3), literal(rng, 8))).collect();
    let total: usize = inputs.iter().map(|input| input.0).sum();
    let count = rng.usize(1..=total);
    let mut half = |value: usize, degree: usize| {
        let mut nearly =
            |number: usize| if rng.u8(..6) == 0 { number + rng.usize(..3) - 1 } else { number };
        let (sign, own_sign) = [("", "~"), ("~", "")][value];
        let terms =
            inputs.iter().map(|(weight, input)| format!("{} {sign}{input} ", nearly(*weight)));
        let terms = terms.collect::<String>().replace("~~", "");
        let (weight, degree) = (nearly(degree), nearly(degree));
        format!("red {terms}{weight} {own_sign}{defined} >= {degree} : {defined} -> {value};")
    };
    let mut steps = vec![half(0, count), half(1, total + 1 - count)];
    match rng.u8(..8) {
        0 => steps.insert(1, pol(rng)),
        1 => steps.insert(1, format!("rup 1 ~{defined} >= 1 : ~ -1 1 2 3;")),
        2 => steps.reverse(),
        3 => steps.push(steps[1].replacen("red ", "red 1 x0 ", 1)),
        _ => {}
    }
    steps
}

/// Bit `i` of an assignment is the value of `xi`. `bits` gives each variable's bit.
fn value(terms: impl Iterator<Item = (Literal, i64)>, bits: &[usize], assignment: u32) -> i128 {
    let is_true = |it: Literal| (assignment >> bits[it.variable()] & 1 == 1) != it.is_negated();
    terms.filter(|term| is_true(term.0)).map(|term| i128::from(term.1)).sum()
}

fn holds(constraint: &Constraint, bits: &[usize], assignment: u32) -> bool {
    value(constraint.terms().iter().copied(), bits, assignment) >= constraint.degree().into()
}

fn bits(names: Vec<&str>) -> Vec<usize> {
    names.iter().map(|name| name[1..].parse().unwrap()).collect()
}

/// Which assignments to the formula's own variables are a part of `assignments`.
fn projection(assignments: &[u32], bits: &[usize]) -> u128 {
    let mask: u32 = bits.iter().map(|bit| 1 << bit).sum();
    assignments.iter().fold(0, |set, assignment| set | 1 << (assignment & mask))
}

#[test]
fn accepted_steps_lose_no_solution_and_accepted_bounds_are_true() {
    let mut rng = Rng::with_seed(2026);
    // For `rup`, `pol`, `red` and conclusions above 0, how many were refused and accepted.
    let mut verdicts = [[0; 2]; 4];
    for _ in 0..3000 {
        let mut text = formula(&mut rng);
        let formula = Formula::read(text.as_bytes()).unwrap();
        let own_bits = bits(formula.names());
        let count = |literals: &[Literal], assignment| {
            value(literals.iter().map(|&it| (it, 1)), &own_bits, assignment)
        };
        let is_solution = |&it: &u32| formula.clauses().all(|clause| count(clause, it) >= 1);
        let mut solutions: Vec<u32> = (0..1 << VARIABLES).filter(is_solution).collect();
        let optimum = solutions.iter().map(|&it| count(formula.objective(), it)).min();
        let wanted = projection(&solutions, &own_bits);

        let mut checker = Checker::new(formula).unwrap();
        for _ in 0..30 {
            let rule = rng.usize(..3);
            let steps = match rule {
                0 => vec![rup(&mut rng)],
                1 => vec![pol(&mut rng)],
                _ => definition(&mut rng),
            };
            for step in steps {
                let is_accepted = checker.step(step.as_bytes(), 1 << 20).is_ok();
                verdicts[rule][usize::from(is_accepted)] += 1;
                if !is_accepted {
                    // A real check would have ended here, so the step must leave nothing open.
                    checker.open_definition = None;
                    continue;
                }
                text += &format!("{step}\n");
                let added =
                    checker.database.constraint(checker.database.find(-1).unwrap()).unwrap();
                let bits = bits(checker.variables.names());
                solutions.retain(|&assignment| holds(&added, &bits, assignment));
                assert_eq!(projection(&solutions, &own_bits), wanted, "{text}");
            }
            let bound = rng.u8(1..4);
            let conclusion = format!("conclusion BOUNDS {bound} : {} INF;", hint(&mut rng));
            let is_accepted = checker.conclusion(conclusion.as_bytes()).is_ok();
            verdicts[3][usize::from(is_accepted)] += 1;
            let is_true = optimum.is_none_or(|optimum| optimum >= bound.into());
            assert!(is_true || !is_accepted, "{text}{conclusion}");
        }
    }
    assert!(verdicts.iter().flatten().all(|&count| count > 2000), "{verdicts:?}");
}

#[test]
fn normalising_and_negating_are_exact_and_implication_is_sound() {
    let mut rng = Rng::with_seed(2026);
    let formula = Formula::read(&b"min: 1 x0 1 x1 1 x2 1 x3 ;"[..]).unwrap();
    let (bits, mut implications) = (bits(formula.names()), 0);
    for _ in 0..20_000 {
        let [source, target] = [0; 2].map(|_| {
            let term = |rng: &mut Rng| {
                let literal = formula.objective()[rng.usize(..4)];
                (if rng.u8(..4) == 0 { !literal } else { literal }, rng.i64(0..5))
            };
            let terms: Vec<_> = (0..rng.usize(..7)).map(|_| term(&mut rng)).collect();
            let degree = rng.i64(-1..7);
            let constraint = Constraint::new(terms.clone(), degree).unwrap();
            for assignment in 0..16 {
                let is_true = value(terms.iter().copied(), &bits, assignment) >= degree.into();
                assert_eq!(holds(&constraint, &bits, assignment), is_true);
                assert_ne!(holds(&constraint.negation().unwrap(), &bits, assignment), is_true);
            }
            constraint
        });
        if source.implies(&target) {
            let mut solutions = (0..16).filter(|&it| holds(&source, &bits, it)).peekable();
            implications += usize::from(solutions.peek().is_some() && !target.is_trivial());
            assert!(solutions.all(|it| holds(&target, &bits, it)), "{source:?} {target:?}");
        }
    }
    assert!(implications > 200, "{implications}");
}
