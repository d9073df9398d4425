//! Every registered encoding, on every assignment of its inputs.

use mapf_sat_encodings::{ClauseSink, Cnf, Lit, at_most_one, counter, dimacs};

const MOST_INPUTS: usize = 10;

/// Plain DPLL: whether the clauses have a model in which all of `fixed` are true.
fn satisfiable(cnf: &Cnf, mut fixed: Vec<Lit>) -> bool {
    if fixed.iter().any(|&lit| fixed.contains(&!lit)) {
        return false;
    }
    loop {
        let unsatisfied = cnf.clauses().filter(|clause| !clause.iter().any(|l| fixed.contains(l)));
        let open = |clause: &[Lit]| -> Vec<Lit> {
            clause.iter().copied().filter(|&lit| !fixed.contains(&!lit)).collect()
        };
        match unsatisfied.map(open).min_by_key(Vec::len).as_deref() {
            None => return true,
            Some([]) => return false,
            Some([unit]) => fixed.push(*unit),
            Some([first, ..]) => {
                return [*first, !*first]
                    .into_iter()
                    .any(|choice| satisfiable(cnf, [&fixed[..], &[choice]].concat()));
            }
        }
    }
}

/// Inputs of both signs, since callers pass negated literals too.
fn inputs(count: usize) -> (Cnf, Vec<Lit>) {
    let mut cnf = Cnf::default();
    let lits = (0..count).map(|i| if i % 3 == 0 { !cnf.new_lit() } else { cnf.new_lit() });
    let lits = lits.collect();
    (cnf, lits)
}

fn assignment(inputs: &[Lit], bits: u32) -> Vec<Lit> {
    inputs.iter().enumerate().map(|(i, &lit)| if bits >> i & 1 == 1 { lit } else { !lit }).collect()
}

fn assert_at_most_one(name: &str, cnf: &Cnf, inputs: &[Lit]) {
    for bits in 0..1u32 << inputs.len() {
        let allowed = satisfiable(cnf, assignment(inputs, bits));
        assert_eq!(allowed, bits.count_ones() <= 1, "{name}, {} inputs, {bits:b}", inputs.len());
    }
}

#[test]
fn at_most_one_allows_exactly_zero_or_one() {
    for encoding in at_most_one::ALL {
        for count in 0..=MOST_INPUTS {
            let (mut cnf, inputs) = inputs(count);
            encoding.encode(&mut cnf, &inputs);
            assert_at_most_one(encoding.name(), &cnf, &inputs);
        }
    }
}

#[test]
fn at_most_one_holds_where_encodings_recurse() {
    for encoding in at_most_one::ALL {
        let (mut cnf, inputs) = inputs(27);
        encoding.encode(&mut cnf, &inputs);
        for (i, j) in (0..27).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let allowed = satisfiable(&cnf, assignment(&inputs, 1 << i | 1 << j));
            assert_eq!(allowed, i == j, "{}, inputs {i} and {j}", encoding.name());
        }
    }
}

#[test]
fn at_most_one_grows_in_batches() {
    for &encoding in at_most_one::ALL {
        for batch in 1..=5 {
            let (mut cnf, inputs) = inputs(8);
            let mut growing = at_most_one::Growing::default();
            inputs.chunks(batch).for_each(|chunk| growing.extend(encoding, &mut cnf, chunk));
            assert_at_most_one(encoding.name(), &cnf, &inputs);
        }
    }
}

/// Checks each `(inputs counted, bound, literal)` against the finished formula.
fn assert_bounds(name: &str, cnf: &Cnf, inputs: &[Lit], bounds: &[(usize, usize, Option<Lit>)]) {
    for bits in 0..1u32 << inputs.len() {
        let fixed = assignment(inputs, bits);
        assert!(satisfiable(cnf, fixed.clone()), "{name} restricts its inputs");
        for &(counted, bound, exceeds) in bounds {
            assert_eq!(exceeds.is_none(), counted <= bound, "{name}");
            let Some(exceeds) = exceeds else { continue };
            let holds = (bits & ((1 << counted) - 1)).count_ones() as usize <= bound;
            let allowed = satisfiable(cnf, [&fixed[..], &[!exceeds]].concat());
            assert_eq!(allowed, holds, "{name}: {bits:b}, first {counted} at most {bound}");
        }
    }
}

#[test]
fn counters_enforce_bounds_asked_in_any_order() {
    for kind in counter::ALL {
        for count in 0..=7 {
            for order in
                [[0, 1, 2, 3, 4, 5, 6, 7], [7, 6, 5, 4, 3, 2, 1, 0], [3, 0, 5, 1, 7, 2, 6, 4]]
            {
                let (mut cnf, inputs) = inputs(count);
                let mut sum = kind.over(&inputs);
                let bounds = order.map(|bound| (count, bound, sum.exceeds(&mut cnf, bound)));
                assert_bounds(kind.name(), &cnf, &inputs, &bounds);
            }
        }
    }
}

#[test]
fn counters_take_more_inputs_as_the_bound_rises() {
    for kind in counter::ALL {
        for batch in 1..=4 {
            let (mut cnf, inputs) = inputs(8);
            let mut sum = kind.over(&[]);
            let (mut counted, mut bounds) = (0, Vec::new());
            for (bound, chunk) in inputs.chunks(batch).enumerate() {
                sum.add_inputs(chunk);
                counted += chunk.len();
                bounds.push((counted, bound, sum.exceeds(&mut cnf, bound)));
            }
            assert_bounds(kind.name(), &cnf, &inputs, &bounds);
        }
    }
}

#[test]
fn dimacs_numbers_variables_from_one() {
    let mut cnf = Cnf::default();
    let (a, b) = (cnf.new_lit(), cnf.new_lit());
    cnf.add_clause(&[a, !b]);
    cnf.add_clause(&[]);
    let mut text = Vec::new();
    dimacs::write_cnf(&mut text, &cnf).unwrap();
    assert_eq!(String::from_utf8(text).unwrap(), "p cnf 2 2\n1 -2 0\n0\n");
}
