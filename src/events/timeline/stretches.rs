//! The rows of a history that are no runs, such as pauses and outages, in memory that doesn't grow.

use super::axis::Axis;

/// Beyond this many of a kind, the nearest are joined. No picture has as many columns.
const MAX_STRETCHES: usize = 2000;

/// For each kind of row, by its word, when each one began and ended.
#[derive(Debug, Default)]
pub struct Stretches(Vec<(&'static str, Vec<(i64, i64)>)>);

impl Stretches {
    pub fn add(&mut self, word: &'static str, from: i64, to: i64) {
        let index = self.0.iter().position(|(other, _)| *other == word).unwrap_or(self.0.len());
        if index == self.0.len() {
            self.0.push((word, Vec::new()));
        }
        let stretches = &mut self.0[index].1;
        stretches.push((from, to));
        if stretches.len() > MAX_STRETCHES {
            stretches.sort();
            let extent = stretches[MAX_STRETCHES].0 - stretches[0].0;
            let near = extent / (MAX_STRETCHES as i64 / 2);
            stretches.dedup_by(|later, earlier| {
                let is_near = later.0 - earlier.1 <= near;
                if is_near {
                    earlier.1 = earlier.1.max(later.1);
                }
                is_near
            });
        }
    }

    /// A labelled row for each kind.
    pub fn draw(&self, axis: &Axis) -> Vec<(String, String)> {
        let mut rows = Vec::new();
        for (word, stretches) in &self.0 {
            let mut row = axis.blank_row();
            for &(from, to) in stretches {
                let first = axis.column(from);
                row[first..axis.boundary(to).max(first + 1)].fill('=');
            }
            rows.push((word.to_string(), row.into_iter().collect()));
        }
        rows
    }
}
