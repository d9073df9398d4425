//! The modules depend one way, and the code that users must trust depends on next to nothing.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// A module may use only those before it. docs/development.md has the same list.
const MODULES: [&str; 18] = [
    "problem",
    "check",
    "formats",
    "generate",
    "pathfinding",
    "mdd",
    "joint",
    "cbs",
    "cbics",
    "bounds",
    "sat",
    "planning",
    "solve",
    "encoding",
    "explain",
    "execute",
    "lifelong",
    "view",
];

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn files(path: PathBuf) -> Vec<PathBuf> {
    match std::fs::read_dir(&path) {
        Ok(entries) => entries.flat_map(|entry| files(entry.unwrap().path())).collect(),
        Err(_) => vec![path.with_extension("rs")],
    }
}

/// Each file of a module, without its comments and tests.
fn code_of(module: &str) -> Vec<(PathBuf, String)> {
    let files = files(root().join("src").join(module)).into_iter();
    let files = files.filter(|file| file.exists() && !file.ends_with("tests.rs"));
    let code = files.map(|file| {
        let text = std::fs::read_to_string(&file).unwrap();
        let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
        (file, lines.filter(|line| !line.trim().starts_with("//")).collect::<Vec<_>>().join("\n"))
    });
    code.collect()
}

fn first_word(text: &str) -> &str {
    text.trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap()
}

/// What follows `crate::`, or each item of a list that follows it.
fn used_from_crate(code: &str) -> BTreeSet<&str> {
    let mut used = BTreeSet::new();
    for rest in code.split("crate::").skip(1) {
        let mut depth = 0;
        for (at, c) in rest.char_indices().take_while(|_| rest.starts_with('{')) {
            depth += i32::from(c == '{') - i32::from(c == '}');
            match (depth, c) {
                (0, _) => break,
                (1, '{' | ',') => _ = used.insert(first_word(&rest[at + 1..])),
                _ => {}
            }
        }
        used.insert(first_word(rest));
    }
    used.remove("");
    used
}

#[test]
fn a_module_uses_only_those_before_it() {
    let entries = std::fs::read_dir(root().join("src")).unwrap().map(|it| it.unwrap().path());
    let present: BTreeSet<_> = entries.map(|it| it.file_stem().unwrap().to_owned()).collect();
    assert_eq!(present, MODULES.iter().chain(&["lib", "bin"]).map(Into::into).collect());
    for (place, module) in MODULES.into_iter().enumerate() {
        for (file, code) in code_of(module) {
            for used in used_from_crate(&code) {
                assert!(MODULES[..=place].contains(&used), "{} uses {used}", file.display());
            }
        }
    }
}

#[test]
fn the_checkers_use_only_the_problem_and_the_proof_checker() {
    let files = code_of("check");
    assert!(files.len() > 10);
    for (file, code) in files {
        let ours = code.split("mapf_sat").skip(1).map(first_word);
        for used in used_from_crate(&code).into_iter().chain(ours) {
            assert!(["problem", "check", "_pbcheck"].contains(&used), "{}: {used}", file.display());
        }
        assert!(!code.contains("super::super") && !code.contains("#[path"), "{}", file.display());
    }
    let manifest = std::fs::read_to_string(root().join("crates/pbcheck/Cargo.toml")).unwrap();
    assert!(!manifest.contains("path ="));
}

#[test]
fn lists_of_imports_are_seen() {
    let code = "use crate::{a, b::{c, d},\n e};\nlet x = crate::f::g(1, y);";
    assert_eq!(used_from_crate(code), ["a", "b", "e", "f"].into());
}
