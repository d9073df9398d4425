//! The crate is published on its own, so it carries its own copies of the licences.

#[test]
fn both_licences_are_in_the_crate() {
    assert!(include_str!("../LICENSE-APACHE").contains("Version 2.0, January 2004"));
    assert!(include_str!("../LICENSE-MIT").contains("Permission is hereby granted"));
}
