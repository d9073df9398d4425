//! The `mapf-sat` program. It uses the library's public interface only, and is the one place that
//! prints or exits.

mod cli;
mod experiment;
#[cfg(unix)]
mod stop_signals;

fn main() -> std::process::ExitCode {
    experiment::minder::take_over().unwrap_or_else(cli::main)
}
