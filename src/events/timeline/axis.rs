//! Maps times to columns, with marks at round intervals from the first event. Times are in
//! microseconds.

use std::time::Duration;

use crate::when::duration::rough;

/// Room for a label such as `1h 30m`, and a gap.
const NARROWEST_STEP: i64 = 8;
const SECOND: i64 = 1_000_000;

pub struct Axis {
    origin: i64,
    /// The time between marks, and the columns between them.
    step: i64,
    step_columns: i64,
    columns: usize,
    width: usize,
}

fn round_steps() -> impl Iterator<Item = i64> {
    let below_a_second =
        [100, 1_000, 10_000, 100_000].into_iter().flat_map(|unit| [unit, 2 * unit, 5 * unit]);
    let sixtieths =
        [SECOND, 60 * SECOND].into_iter().flat_map(|unit| [1, 2, 5, 10, 15, 30].map(|n| n * unit));
    let hours = [1, 2, 3, 6, 12].map(|n| n * 3600 * SECOND);
    let days = (0..8).flat_map(|power| [1, 2, 5].map(|n| n * 10i64.pow(power) * 86_400 * SECOND));
    below_a_second.chain(sixtieths).chain(hours).chain(days)
}

impl Axis {
    pub fn new(first: i64, last: i64, width: usize) -> Axis {
        let span = i128::from(last - first).max(1);
        let width = width.max(NARROWEST_STEP as usize + 1);
        // A whole number of columns to a step keeps the marks evenly spaced.
        let columns_in =
            |step: i64| (i128::from(step) * (width as i128 - 1) / span).min(width as i128) as i64;
        let step =
            round_steps().find(|&step| columns_in(step) >= NARROWEST_STEP).unwrap_or(i64::MAX);
        let mut axis = Axis {
            origin: first,
            step,
            step_columns: columns_in(step).max(1),
            columns: width,
            width,
        };
        axis.columns = axis.column(last) + 1;
        axis
    }

    /// The nearest edge between columns.
    pub fn boundary(&self, time: i64) -> usize {
        let since = i128::from(time - self.origin);
        let step = i128::from(self.step);
        ((since * i128::from(self.step_columns) + step / 2) / step).clamp(0, self.columns as i128)
            as usize
    }

    pub fn column(&self, time: i64) -> usize {
        self.boundary(time).min(self.columns - 1)
    }

    pub fn column_length(&self) -> Duration {
        Duration::from_micros((self.step / self.step_columns) as u64)
    }

    pub fn blank_row(&self) -> Vec<char> {
        vec![' '; self.columns]
    }

    /// The row of labels and the row of marks.
    pub fn scale(&self) -> [String; 2] {
        let every = self.step_columns as usize;
        let mut labels = "0".to_owned();
        for (steps, column) in (0u32..).zip((0..self.columns).step_by(every)).skip(1) {
            let label = rough(Duration::from_micros(self.step as u64) * steps);
            if labels.len() < column && column + label.len() <= self.width {
                labels = format!("{labels:column$}{label}");
            }
        }
        [
            labels,
            (0..self.columns).map(|column| if column % every == 0 { '|' } else { '-' }).collect(),
        ]
    }
}
