//! A spec as it runs, where some of its keys are overridden. `sat::overrides` has the rules.

use super::{SolverSpec, spec::Algorithm};
use crate::problem::Rules;
use crate::sat::Circumstances;

impl SolverSpec {
    /// The spec whose [`Self::keys`] have the values that take effect under `rules`, with a certificate or without.
    /// It prints as this one does.
    #[must_use]
    pub fn as_run(&self, rules: &Rules, is_certified: bool) -> Self {
        let Algorithm::Sat(options) = self.algorithm else { return self.clone() };
        let options = options.as_run(self.circumstances(rules, is_certified));
        Self { algorithm: Algorithm::Sat(options), ..self.clone() }
    }

    /// Sentences such as `conflicts=eager sets lemmas=off`, for the overrides that its user may not expect: those in
    /// which the spec's own text names the key or the cause.
    pub fn overrides(&self, rules: &Rules, is_certified: bool) -> Vec<String> {
        let Algorithm::Sat(options) = self.algorithm else { return Vec::new() };
        let (keys, written) = (self.keys(), self.text.split_once(':').unwrap_or_default().1);
        let names_key_of = |setting: &str| {
            let name =
                |setting: &str| setting.split('=').next().unwrap_or_default().trim().to_owned();
            let is_alias = |own: &str| {
                let help = format!("Another name for {}", name(setting));
                keys.iter().any(|key| key.name == own && key.help == help)
            };
            written.split(',').map(name).any(|own| own == name(setting) || is_alias(&own))
        };
        let mut changes = Vec::new();
        options.overridden(self.circumstances(rules, is_certified), |cause, setting| {
            // To switch off the group bounds is to ask that each of their techniques be off.
            if names_key_of(setting) || names_key_of(cause) && cause != "group_bounds=off" {
                changes.push((cause, setting));
            }
        });
        let sentences = changes.chunk_by(|a, b| a.0 == b.0).map(|same_cause| {
            let settings: Vec<&str> = same_cause.iter().map(|change| change.1).collect();
            format!("{} sets {}", same_cause[0].0, settings.join(", "))
        });
        sentences.collect()
    }

    fn circumstances(&self, rules: &Rules, is_certified: bool) -> Circumstances {
        let has_sat_command = self.sat_command.is_some();
        Circumstances { is_certified, has_sat_command, ..Circumstances::of(rules) }
    }
}
