//! Estimates with 95% confidence intervals, from runs that are grouped by instance.
//!
//! The runs of one instance under several seeds are alike, so they are not counted as independent draws. The
//! intervals are Wilson's (JASA 1927) for rates, and otherwise from a two-stage bootstrap (Davison and Hinkley,
//! Bootstrap methods and their application, 1997, section 3.8).

/// The quantile of the normal distribution at 97.5%.
const Z: f64 = 1.959_964;
const RESAMPLES: usize = 1000;
/// An interval leaves out this many resamples at each end.
const TAIL: usize = RESAMPLES / 40;

#[derive(Clone, Copy)]
pub struct Estimate {
    /// A median time is infinite if half of the runs have failed.
    pub value: f64,
    /// `None` for a single run.
    pub interval: Option<[f64; 2]>,
}

/// In percent. Each inner list has one instance's runs, with 1 for a success and 0 for a failure.
pub fn rate(instances: &[Vec<f64>]) -> Option<Estimate> {
    let share = mean(&mut instances.concat())?;
    let seeds = instances.iter().map(Vec::len).max().unwrap_or(0);
    let draws = if instances.len() > 1 { instances.len() } else { seeds } as f64;
    let centre = share + Z * Z / (2.0 * draws);
    let spread = Z * (share * (1.0 - share) / draws + Z * Z / (4.0 * draws * draws)).sqrt();
    let ends = [centre - spread, centre + spread]
        .map(|it| (100.0 * it / (1.0 + Z * Z / draws)).clamp(0.0, 100.0));
    Some(Estimate { value: 100.0 * share, interval: Some(ends) })
}

/// Draws instances, and then runs of each. The draws are seeded, so a table always gives the same report.
pub fn bootstrap(
    instances: &[Vec<f64>],
    statistic: fn(&mut [f64]) -> Option<f64>,
) -> Option<Estimate> {
    let instances: Vec<&[f64]> =
        instances.iter().map(Vec::as_slice).filter(|it| !it.is_empty()).collect();
    let (mut runs, mut rng) = (instances.concat(), fastrand::Rng::with_seed(0));
    let value = statistic(&mut runs)?;
    if runs.len() == 1 {
        return Some(Estimate { value, interval: None });
    }
    let resample = |_| {
        runs.clear();
        for _ in &instances {
            let own = instances[rng.usize(..instances.len())];
            runs.extend(own.iter().map(|_| own[rng.usize(..own.len())]));
        }
        statistic(&mut runs)
    };
    let mut values: Vec<f64> = (0..RESAMPLES).map(resample).collect::<Option<_>>()?;
    values.sort_by(f64::total_cmp);
    Some(Estimate { value, interval: Some([values[TAIL], values[RESAMPLES - 1 - TAIL]]) })
}

pub fn mean(values: &mut [f64]) -> Option<f64> {
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}

pub fn geometric_mean(values: &mut [f64]) -> Option<f64> {
    (!values.is_empty())
        .then(|| (values.iter().map(|it| it.ln()).sum::<f64>() / values.len() as f64).exp())
}

pub fn median(values: &mut [f64]) -> Option<f64> {
    let places = [values.len().checked_sub(1)? / 2, values.len() / 2];
    let [low, high] = places.map(|place| *values.select_nth_unstable_by(place, f64::total_cmp).1);
    Some(low.midpoint(high))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn eight_of_ten_has_the_textbook_interval() {
        let instances: Vec<_> = (0..10).map(|it| vec![f64::from(it < 8)]).collect();
        assert_eq!(rate(&instances).unwrap().interval.unwrap().map(f64::round), [49.0, 94.0]);
    }

    #[test]
    fn seeds_that_change_nothing_do_not_narrow_an_interval() {
        let width = |seeds| {
            let instances: Vec<_> = (0..30).map(|it| vec![f64::from(it); seeds]).collect();
            let [low, high] = bootstrap(&instances, mean).unwrap().interval.unwrap();
            high - low
        };
        // The standard error of the mean of 0 to 29 is 1.58.
        assert!([1, 10].map(width).iter().all(|it| (it - 2.0 * Z * 1.58).abs() < 0.6));
    }
}
