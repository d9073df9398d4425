use super::*;
use fastrand::Rng;
use std::collections::BTreeSet;
use varisat::ExtendFormula;

fn scale() -> u32 {
    std::env::var("MAPF_SAT_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

fn foreign(lits: &[Lit]) -> Vec<varisat::Lit> {
    lits.iter().map(|lit| varisat::Lit::from_dimacs(lit.to_dimacs() as isize)).collect()
}

/// Replays the steps that the cores rest on, each in one pass over its hints.
fn check_log(log: &Log, given: &[Vec<Lit>], cores: &[(StepId, Vec<Lit>)]) {
    let as_set = |clause: &[Lit]| clause.iter().copied().collect::<BTreeSet<Lit>>();
    let given: BTreeSet<_> = given.iter().map(|clause| as_set(clause)).collect();
    cores.iter().for_each(|(step, clause)| assert!(log.clause(*step).eq(clause.iter().copied())));
    for step in log.trimmed(cores.iter().map(|core| core.0)) {
        let mut falsified: BTreeSet<Lit> = log.clause(step).collect();
        if log.hints(step).next().is_none() {
            assert!(given.contains(&falsified));
            continue;
        }
        assert!(log.hints(step).any(|hint| {
            let open: BTreeSet<Lit> =
                log.clause(hint).filter(|it| !falsified.contains(it)).collect();
            assert!(hint < step && open.len() <= 1);
            falsified.extend(open.first().map(|&lit| !lit));
            open.is_empty()
        }));
    }
}

/// Grows one random formula in both solvers, past the point where it turns unsatisfiable. Models are
/// checked against the clauses, and cores by the other solver and by their proofs. Says whether
/// clauses were forgotten.
fn agrees_with_varisat(
    rng: &mut Rng,
    variables: usize,
    widths: std::ops::RangeInclusive<usize>,
) -> bool {
    let (mut sparse, mut reference) = (Cdcl::with_log(), varisat::Solver::new());
    let lits: Vec<Lit> = (0..variables).map(|_| sparse.new_lit()).collect();
    let pick = |rng: &mut Rng, count: usize| -> Vec<Lit> {
        (0..count)
            .map(|_| (lits[rng.usize(..variables)], rng.bool()))
            .map(|(lit, flip)| if flip { !lit } else { lit })
            .collect()
    };
    let (mut clauses, mut cores) = (Vec::new(), Vec::new());
    loop {
        for _ in 0..variables.div_ceil(4) {
            let width = rng.usize(widths.clone());
            let clause = pick(rng, width);
            sparse.add_clause(&clause);
            reference.add_clause(&foreign(&clause));
            clauses.push(clause);
        }
        sparse.suggest(&lits[..rng.usize(..variables)]);
        let count = rng.usize(..6);
        let assumptions = pick(rng, count);
        let presumes = rng.bool();
        let presumed: Vec<_> =
            lits.chunks(rng.usize(1..6)).filter(|_| presumes && rng.bool()).collect();
        match sparse.solve(&assumptions, &presumed, None, || true).unwrap() {
            Answer::Satisfiable => {
                let standing = presumed
                    .iter()
                    .flat_map(|chain| chain.iter().take_while(|&&lit| sparse.is_true(lit)));
                let excused: BTreeSet<Lit> = standing.map(|&lit| !lit).collect();
                let holds = |lit: &Lit| sparse.is_true(*lit) || excused.contains(lit);
                assert!(assumptions.iter().all(|&lit| sparse.is_true(lit)));
                assert!(clauses.iter().all(|clause| clause.iter().any(holds)));
            }
            Answer::Core(core) => {
                assert!(core.iter().all(|lit| assumptions.contains(lit)));
                reference.assume(&foreign(&core));
                assert!(!reference.solve().unwrap());
                let negation: Vec<Lit> = core.iter().map(|&lit| !lit).collect();
                // A core of two opposite assumptions needs no proof.
                if !core.iter().any(|lit| negation.contains(lit)) {
                    cores.push((sparse.last_core().unwrap(), negation.clone()));
                    sparse.add_clause(&negation);
                }
                if core.is_empty() {
                    check_log(&sparse.take_log().unwrap(), &clauses, &cores);
                    return sparse.clauses.purges > 0;
                }
            }
            Answer::Undecided => panic!("there was no limit"),
        }
    }
}

#[test]
fn models_and_cores_of_random_formulas_are_right() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..2000 * scale() {
        let (variables, narrowest) = (rng.usize(2..40), rng.usize(1..4));
        agrees_with_varisat(&mut rng, variables, narrowest..=4);
    }
}

#[test]
fn answers_stay_right_when_learnt_clauses_are_forgotten() {
    let mut rng = Rng::with_seed(2);
    let purged = (0..6 * scale()).filter(|_| agrees_with_varisat(&mut rng, 200, 3..=3));
    assert!(purged.count() > 0);
}

#[test]
fn restarts_follow_the_luby_sequence() {
    assert_eq!(
        (0..15).map(luby).collect::<Vec<_>>(),
        [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]
    );
}
