//! The integration tests, as one program, which builds much faster than one for each file.
//! Only `limits.rs` is apart, since its tests measure the memory of their process.

mod answers;
mod bench;
mod bounds;
mod cbics;
mod cbs;
mod certify;
mod cli;
mod convert;
mod fleet;
mod fleet_rules;
mod foreign;
mod formats;
mod formulas;
mod generate;
mod joint;
mod keys;
mod layout;
mod library;
mod names;
mod no_plan;
mod ordinary_files;
mod outside;
mod peers;
mod report;
mod resume;
mod rules;
mod sat;
mod slurm;
mod smoothing;
mod suites;
mod support;
mod tight;
mod validate;
mod verify;
mod view;
