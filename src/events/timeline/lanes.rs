//! Counts of events over time, in a fixed number of buckets that widen as the history grows.

use super::axis::Axis;
use crate::when::duration::rough;

const BUCKETS: usize = 1024;

#[derive(Clone, Copy)]
pub enum Lane {
    Runs,
    Queued,
    Dropped,
    Failed,
    Starts,
}

const NAMES: [&str; 5] = ["runs", "queued", "dropped", "failed", "starts"];

#[derive(Debug)]
pub struct Lanes {
    origin: i64,
    bucket_length: i64,
    buckets: Vec<[u32; NAMES.len()]>,
}

impl Lanes {
    pub fn new(origin: i64) -> Lanes {
        Lanes { origin, bucket_length: 1, buckets: vec![[0; NAMES.len()]; BUCKETS] }
    }

    pub fn add_run(&mut self, time: i64, was_queued: bool) {
        self.add(Lane::Runs, time, 1);
        self.add(Lane::Queued, time, was_queued.into());
    }

    pub fn add(&mut self, lane: Lane, time: i64, count: u64) {
        let since = (time - self.origin).max(0);
        while since / self.bucket_length >= BUCKETS as i64 {
            let halved = self.buckets.chunks(2).map(|pair| {
                std::array::from_fn(|lane| pair[0][lane].saturating_add(pair[1][lane]))
            });
            self.buckets =
                halved.chain(std::iter::repeat_n([0; NAMES.len()], BUCKETS / 2)).collect();
            self.bucket_length *= 2;
        }
        let cell = &mut self.buckets[(since / self.bucket_length) as usize][lane as usize];
        *cell = cell.saturating_add(count.try_into().unwrap_or(u32::MAX));
    }

    /// The labelled rows, and their legend.
    pub fn draw(&self, axis: &Axis) -> (Vec<(String, String)>, String) {
        let row = |lane: usize| {
            let mut counts = vec![0u64; axis.blank_row().len()];
            for (index, bucket) in (0..).zip(&self.buckets) {
                let middle = self.origin + index * self.bucket_length + self.bucket_length / 2;
                counts[axis.column(middle)] += u64::from(bucket[lane]);
            }
            let peak = counts.iter().copied().max().unwrap_or(0);
            let mark = |count: u64| match count {
                0 => ' ',
                _ if count * 2 >= peak => '#',
                _ if count * 10 >= peak => ':',
                _ => '.',
            };
            counts.into_iter().map(mark).collect()
        };
        // A single start is not worth a row.
        let has_news = |&lane: &usize| {
            let total: u64 = self.buckets.iter().map(|bucket| u64::from(bucket[lane])).sum();
            total > u64::from(lane == Lane::Starts as usize)
        };
        let rows: Vec<(String, String)> = (0..NAMES.len())
            .filter(has_news)
            .map(|lane| (NAMES[lane].to_owned(), row(lane)))
            .collect();
        let mut legend = format!("Each column is {}.", rough(axis.column_length()));
        for (mark, share) in [(':', "half"), ('.', "a tenth")] {
            if rows.iter().any(|(_, row)| row.contains(mark)) {
                legend += &format!(" A '{mark}' has under {share} of its row's highest count.");
            }
        }
        (rows, legend)
    }
}
