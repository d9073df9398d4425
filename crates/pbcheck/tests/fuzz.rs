//! Damaged and hostile files cause no panic, prove nothing false, and take memory only in proportion
//! to their length. This program has one test, because the allocator counts for all its threads.

use fastrand::Rng;
use mapf_sat_pbcheck::{Error, Formula};
use peak_alloc::PeakAlloc;

#[global_allocator]
static ALLOCATOR: PeakAlloc = PeakAlloc;

/// A term takes 16 bytes, and a list that grows or is sorted may be held several times over.
const MOST_BYTES_PER_BYTE: usize = 100;

/// A proof that `mapf-sat` wrote for two agents on a star.
const FORMULA: &str = include_str!("star.opb");
const PROOF: &str = include_str!("star.pbp");
const OPTIMUM: u64 = 3;

const WORDS: &str = "rup pol red : ~ >= -> + * d s ; 0 1 -1 2 INF BOUNDS conclusion output \
    1152921504606846975 9223372036854775807 -9223372036854775808 4294967296 99999999999999999999 \
    x9 ~x9 \n \r \u{e9}";

fn check(formula: &[u8], proof: &[u8]) -> Result<u64, Error> {
    ALLOCATOR.reset_peak_usage();
    let before = ALLOCATOR.current_usage();
    let verdict = Formula::read(formula).and_then(|formula| formula.check(proof));
    let (used, length) = (ALLOCATOR.peak_usage() - before, formula.len() + proof.len());
    assert!(used <= MOST_BYTES_PER_BYTE * length + 4096, "{used} bytes for files of {length}");
    if let Err(error) = &verdict {
        let is_printable = error.cause.bytes().all(|byte| (b' '..=b'~').contains(&byte));
        assert!(error.line > 0 && is_printable && error.cause.len() < 300, "{error:?}");
    }
    verdict
}

fn mutated(rng: &mut Rng, text: &str) -> Vec<u8> {
    let mut words: Vec<&str> = text.split(' ').collect();
    let odd_words: Vec<&str> = WORDS.split(' ').collect();
    for _ in 0..rng.usize(..3) {
        let (place, other) = (rng.usize(..words.len()), words[rng.usize(..words.len())]);
        let odd = odd_words[rng.usize(..odd_words.len())];
        match rng.u8(..5) {
            0 => words[place] = other,
            1 => words[place] = odd,
            2 => words.insert(place, odd),
            3 => words[place] = words[place].trim_start_matches(['~', '-']),
            _ => _ = words.drain(place..words.len().min(place + 2)),
        }
    }
    let mut bytes = words.join(" ").into_bytes();
    let place = rng.usize(..bytes.len());
    match rng.u8(..8) {
        0 => bytes[place] = rng.u8(..),
        1 => bytes[place] = rng.u8(b'0'..=b'9'),
        2 => bytes.truncate(place),
        _ => {}
    }
    bytes
}

fn mutated_files() {
    assert_eq!(check(FORMULA.as_bytes(), PROOF.as_bytes()), Ok(OPTIMUM));
    let false_proof = PROOF.replace("BOUNDS 3", "BOUNDS 4");
    let (mut rng, mut accepted) = (Rng::with_seed(2026), 0);
    for _ in 0..100_000 {
        let proof = if rng.bool() { PROOF } else { &false_proof };
        if let Ok(bound) = check(FORMULA.as_bytes(), &mutated(&mut rng, proof)) {
            assert!(bound <= OPTIMUM);
            accepted += 1;
        }
        // Another formula may have any optimum.
        _ = check(&mutated(&mut rng, FORMULA), proof.as_bytes());
    }
    assert!(accepted > 1000, "{accepted}");
}

/// Each of these would take gigabytes if a short step could copy a long constraint without limit.
fn copies_of_a_long_constraint() {
    let terms = |sign| (0..20_000).map(|it| format!("1 {sign}x{it} ")).collect::<String>();
    let formula = format!("min: ;\n{}>= 1 ;\n{}>= 1 ;\n", terms(""), terms("~"));
    let verdict = |steps: String| {
        let proof = format!("pseudo-Boolean proof version 3.0\n{steps}");
        check(formula.as_bytes(), proof.as_bytes()).unwrap_err().cause
    };
    for steps in ["pol 1 2 *;\n".repeat(20_000), format!("pol{};", " 1".repeat(20_000))] {
        assert!(verdict(steps).contains("more terms than"));
    }
    // These leave no terms, and so they must leave no memory either.
    for operations in [" 1 2 +", " 1 1 + 2 + s"] {
        assert!(verdict(format!("pol{};", operations.repeat(300))).contains("exactly one"));
    }
}

#[test]
fn no_input_panics_or_takes_memory_out_of_proportion() {
    mutated_files();
    copies_of_a_long_constraint();
}
