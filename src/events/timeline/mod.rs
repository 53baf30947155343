//! The picture of a timer's history. It is plain ASCII, so it needs no colour and pastes anywhere.
//!
//! A short history gets a row for each run. A longer one is condensed into a lane for each kind
//! of event, in memory that doesn't grow. All times are Unix microseconds.

mod axis;
mod lanes;
mod stretches;

use crate::layout::wrapped;
use axis::Axis;
use lanes::{Lane, Lanes};
use stretches::Stretches;

const MAX_ROWS: usize = 20;
const MAX_DROPS: usize = 500;

#[derive(Debug, Default)]
pub struct Timeline {
    /// The first and the last time seen.
    extent: Option<(i64, i64)>,
    previous_finish: Option<i64>,
    detail: Detail,
    stretches: Stretches,
}

#[derive(Debug)]
enum Detail {
    Rows { bars: Vec<Bar>, drops: Vec<(i64, u64)>, starts: Vec<i64> },
    Condensed(Lanes),
}

impl Default for Detail {
    fn default() -> Detail {
        Detail::Rows { bars: Vec::new(), drops: Vec::new(), starts: Vec::new() }
    }
}

/// One try of a task.
#[derive(Debug, Clone, Copy)]
struct Bar {
    task: u64,
    attempt: u64,
    /// How many starts of the timer came before it.
    starts_before: usize,
    /// When it was due, if it then had to wait for the run before.
    queued: Option<i64>,
    start: i64,
    end: Option<i64>,
    failed: bool,
}

impl Timeline {
    pub fn reach(&mut self, time: i64) {
        let (first, last) = self.extent.get_or_insert((time, time));
        *first = time.min(*first);
        *last = time.max(*last);
    }

    /// For a row of the history that is no run, such as a pause. `word` is its kind.
    pub fn mark(&mut self, word: &'static str, from: i64, to: i64) {
        self.stretches.add(word, from, to);
    }

    pub fn start(&mut self, time: i64) {
        match &mut self.detail {
            Detail::Rows { starts, .. } => starts.push(time),
            Detail::Condensed(lanes) => lanes.add(Lane::Starts, time, 1),
        }
        self.condense_if_full();
    }

    pub fn run(&mut self, start: i64, late: i64, task: u64, attempt: u64) {
        let queued = Some(start - late)
            .filter(|&due| self.previous_finish.is_some_and(|finish| due < finish));
        let bar = Bar { task, attempt, starts_before: 0, queued, start, end: None, failed: false };
        match &mut self.detail {
            Detail::Rows { bars, starts, .. } => {
                bars.push(Bar { starts_before: starts.len(), ..bar })
            }
            Detail::Condensed(lanes) => lanes.add_run(start, queued.is_some()),
        }
        self.condense_if_full();
    }

    pub fn finish(&mut self, end: i64, failed: bool) {
        self.previous_finish = Some(end);
        match &mut self.detail {
            Detail::Rows { bars, .. } => {
                if let Some(bar) = bars.last_mut().filter(|bar| bar.end.is_none()) {
                    bar.end = Some(end);
                    bar.failed = failed;
                }
            }
            Detail::Condensed(lanes) => lanes.add(Lane::Failed, end, failed.into()),
        }
    }

    pub fn drop_ticks(&mut self, time: i64, count: u64) {
        match &mut self.detail {
            Detail::Rows { drops, .. } => drops.push((time, count)),
            Detail::Condensed(lanes) => lanes.add(Lane::Dropped, time, count),
        }
        self.condense_if_full();
    }

    fn condense_if_full(&mut self) {
        let Detail::Rows { bars, drops, starts } = &self.detail else { return };
        if bars.len().max(starts.len()) > MAX_ROWS || drops.len() > MAX_DROPS {
            let mut lanes = Lanes::new(self.extent.map_or(0, |(first, _)| first));
            for bar in bars {
                lanes.add_run(bar.start, bar.queued.is_some());
                lanes.add(Lane::Failed, bar.end.unwrap_or(bar.start), bar.failed.into());
            }
            for &(time, count) in drops {
                lanes.add(Lane::Dropped, time, count);
            }
            for &time in starts {
                lanes.add(Lane::Starts, time, 1);
            }
            self.detail = Detail::Condensed(lanes);
        }
    }

    pub fn draw(&self, width: usize) -> Option<String> {
        let (first, last) = self.extent?;
        let margin = match &self.detail {
            Detail::Rows { bars, .. } if bars.is_empty() => return None,
            Detail::Rows { bars, .. } => bars.iter().map(|bar| label(bar).len()).max()?.max(7) + 1,
            Detail::Condensed(_) => 8,
        };
        let axis = Axis::new(first, last, width.saturating_sub(margin));
        let (mut rows, legend) = match &self.detail {
            Detail::Rows { bars, drops, starts } => rows(bars, drops, starts, last, &axis),
            Detail::Condensed(lanes) => lanes.draw(&axis),
        };
        rows.extend(self.stretches.draw(&axis));
        let scale = axis.scale().map(|row| (String::new(), row));
        let picture: String = scale
            .into_iter()
            .chain(rows)
            .map(|(label, row)| format!("{label:margin$}{row}").trim_end().to_owned() + "\n")
            .collect();
        Some(picture + &wrapped(&format!("{:margin$}{legend}", ""), margin, width))
    }
}

fn label(bar: &Bar) -> String {
    if bar.attempt > 1 { format!("  try {}", bar.attempt) } else { format!("run {}", bar.task) }
}

/// The labelled rows, and their legend.
fn rows(
    bars: &[Bar],
    drops: &[(i64, u64)],
    starts: &[i64],
    last: i64,
    axis: &Axis,
) -> (Vec<(String, String)>, String) {
    let mut rows = Vec::new();
    // The numbers begin again at each start, so where runs come of several, each start gets a row.
    let mut starts_shown = match bars.first().zip(bars.last()) {
        Some((first, last)) if first.starts_before != last.starts_before => 0,
        _ => starts.len(),
    };
    for (index, bar) in bars.iter().enumerate() {
        for &time in starts.iter().take(bar.starts_before).skip(starts_shown) {
            let mut row = axis.blank_row();
            row[axis.column(time)] = '+';
            rows.push(("start".to_owned(), row.into_iter().collect::<String>()));
        }
        starts_shown = starts_shown.max(bar.starts_before);
        let mut row = axis.blank_row();
        let start = axis.column(bar.start);
        // A run with no end is still going, unless it was killed and another has followed.
        let open_end = if index + 1 == bars.len() { last } else { bar.start };
        let end = axis.boundary(bar.end.unwrap_or(open_end)).max(start + 1);
        row[bar.queued.map_or(start, |due| axis.column(due).min(start))..start].fill('.');
        row[start..end].fill(if bar.failed { '!' } else { '#' });
        if bar.end.is_none() {
            row[end - 1] = '>';
        }
        rows.push((label(bar), row.into_iter().collect::<String>()));
    }
    if !drops.is_empty() {
        let mut row = axis.blank_row();
        for &(time, _) in drops {
            row[axis.column(time)] = 'x';
        }
        rows.push(("dropped".to_owned(), row.into_iter().collect()));
    }
    let meanings = [
        ('+', "timer started"),
        ('#', "run"),
        ('.', "waiting in the queue"),
        ('x', "dropped tick"),
        ('!', "failed"),
        ('>', "unfinished"),
    ];
    let used = meanings.iter().filter(|(mark, _)| rows.iter().any(|(_, row)| row.contains(*mark)));
    let legend: Vec<_> = used.map(|(mark, meaning)| format!("{mark} {meaning}")).collect();
    (rows, legend.join("   "))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn timeline(runs: impl IntoIterator<Item = (i64, i64, i64, bool)>, drops: &[i64]) -> Timeline {
        let mut timeline = Timeline::default();
        for (task, (due, start, end, failed)) in (1..).zip(runs) {
            timeline.reach(start * 1000);
            timeline.run(start * 1000, (start - due) * 1000, task, 1);
            timeline.reach(end * 1000);
            timeline.finish(end * 1000, failed);
        }
        for millis in drops {
            timeline.drop_ticks(millis * 1000, 1);
        }
        timeline
    }

    #[test]
    fn matlabs_drop_example() {
        let runs = [(0, 0), (1000, 1600), (2000, 3200), (4000, 4800), (5000, 6400)]
            .map(|(due, start)| (due, start, start + 1600, false));
        let expected = "        0       1s      2s      3s      4s      5s      6s      7s      8s
        |-------|-------|-------|-------|-------|-------|-------|-------|
run 1   #############
run 2           .....#############
run 3                   ..........############
run 4                                   ......#############
run 5                                           ...........#############
dropped                         x
        # run   . waiting in the queue   x dropped tick
";
        assert_eq!(timeline(runs, &[3000]).draw(80).unwrap(), expected);
    }

    #[test]
    fn one_failure_shows_in_a_long_history() {
        let runs = (0..100_000).map(|n| (n * 1000, n * 1000, n * 1000 + 10, n == 50_000));
        let picture = timeline(runs, &[]).draw(80).unwrap();
        let failed = picture.lines().find(|row| row.starts_with("failed")).unwrap();
        assert_eq!(failed[8..].trim(), "#", "{picture}");
        assert!(!picture.contains("dropped") && !picture.contains("starts"), "{picture}");
        assert!((36..46).contains(&failed.len()), "{picture}");
    }

    proptest! {
        #![proptest_config(crate::when::seeded(300))]

        #[test]
        fn any_history_fits_any_width(
            scale in prop::sample::select(&[0i64, 1, 1000, 200_000_000_000][..]),
            runs in prop::collection::vec((-999..999i64, 0..99i64, -999..999i64, any::<bool>()), 1..40),
            width in 20..200usize,
        ) {
            let runs = runs.into_iter().map(|(start, late, end, failed)| ((start - late) * scale, start * scale, end * scale, failed));
            let picture = timeline(runs, &[scale]).draw(width).unwrap();
            prop_assert!(picture.lines().all(|row| row.len() <= width), "{picture}");
        }
    }
}
