//! Percentiles of any number of durations, in bounded memory.
//!
//! An HDR histogram of this precision takes about 100 KB even for a few values, and a shared log
//! needs two for each timer. Counting only the values that occur costs next to nothing.

use std::collections::BTreeMap;

use serde::Serialize;

#[derive(Debug, Default, Clone)]
pub struct Distribution {
    /// Microseconds, rounded to three significant digits, and how often each came.
    counts: BTreeMap<u64, u64>,
    range: Option<(u64, u64)>,
}

/// In seconds. The ends are exact.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Percentiles {
    pub min: f64,
    pub p50: f64,
    pub p90: f64,
    pub p99: f64,
    pub max: f64,
}

impl Distribution {
    pub fn add(&mut self, micros: u64) {
        let step = 10u64.pow(micros.checked_ilog10().unwrap_or(0).saturating_sub(2));
        *self.counts.entry(micros.saturating_add(step / 2) / step * step).or_default() += 1;
        self.widen((micros, micros));
    }

    pub fn merge(&mut self, other: &Distribution) {
        for (&value, count) in &other.counts {
            *self.counts.entry(value).or_default() += count;
        }
        if let Some(range) = other.range {
            self.widen(range);
        }
    }

    fn widen(&mut self, (low, high): (u64, u64)) {
        self.range =
            Some(self.range.map_or((low, high), |(min, max)| (min.min(low), max.max(high))));
    }

    pub fn count(&self) -> u64 {
        self.counts.values().sum()
    }

    pub fn percentiles(&self) -> Option<Percentiles> {
        let (min, max) = self.range?;
        let total = self.count();
        let seconds = |micros: u64| micros as f64 / 1e6;
        let nearest_rank = |percent: u64| {
            let rank = (total * percent).div_ceil(100);
            let mut seen = 0;
            let reached = self.counts.iter().find(|(_, count)| {
                seen += **count;
                seen >= rank
            });
            seconds(reached.map_or(max, |(&value, _)| value.clamp(min, max)))
        };
        Some(Percentiles {
            min: seconds(min),
            p50: nearest_rank(50),
            p90: nearest_rank(90),
            p99: nearest_rank(99),
            max: seconds(max),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_keep_three_digits_in_few_entries() {
        let mut distribution = Distribution::default();
        for micros in 1..=123_456 {
            distribution.add(micros);
        }
        assert_eq!(
            distribution.percentiles(),
            Some(Percentiles {
                min: 0.000_001,
                p50: 0.0617,
                p90: 0.111,
                p99: 0.122,
                max: 0.123_456
            })
        );
        assert!(distribution.counts.len() < 3000);
    }
}
