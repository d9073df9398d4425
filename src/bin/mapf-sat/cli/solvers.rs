//! `mapf-sat solvers`.

use super::{Exit, Failure, output};
use mapf_sat::SolverSpec;

pub fn run() -> Result<Exit, Failure> {
    output::print(|out| {
        writeln!(out, "A solver spec is NAME or NAME:key=value,key=value.")?;
        for family in SolverSpec::presets().chunk_by(|a, b| a.family == b.family) {
            writeln!(out)?;
            for preset in family {
                writeln!(out, "{:<15}{}", preset.name, preset.about)?;
                if !preset.settings.is_empty() {
                    writeln!(out, "{:<15}= {}:{}", "", preset.family, preset.settings)?;
                }
            }
            writeln!(out, "\n  Keys of {}:", family[0].family)?;
            for key in family[0].family.parse::<SolverSpec>().iter().flat_map(SolverSpec::keys) {
                writeln!(
                    out,
                    "  {}={} (default {})\n      {}",
                    key.name, key.accepted, key.value, key.help
                )?;
            }
        }
        Ok(())
    })?;
    Ok(Exit::Success)
}
