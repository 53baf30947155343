//! The outputs that differed from the one before them, as far as memory allows.

use std::collections::VecDeque;
use std::sync::Arc;

use super::header::LastRun;
use crate::output::collect::{Collected, Fingerprint};

const MAX_BYTES: usize = 16 << 20;
/// What an entry takes besides its text, rounded up.
const ENTRY_BYTES: usize = 256;

pub struct Output {
    pub text: Box<str>,
    pub is_cut: bool,
    pub fingerprint: Fingerprint,
    /// The run that first printed it. None while that run is still going.
    pub run: Option<LastRun>,
}

impl Output {
    pub fn new(collected: &Collected, run: Option<LastRun>) -> Output {
        Output {
            text: String::from_utf8_lossy(&collected.bytes).into(),
            is_cut: collected.is_cut(),
            fingerprint: collected.fingerprint(),
            run,
        }
    }

    fn size(&self) -> usize {
        self.text.len() + ENTRY_BYTES
    }
}

/// Outputs are numbered from 1, and keep their numbers when older ones are forgotten.
#[derive(Default)]
pub struct History {
    outputs: VecDeque<Arc<Output>>,
    forgotten: usize,
    bytes: usize,
    /// This one is never forgotten, since `--differences=permanent` compares with it.
    pub first: Option<Arc<Output>>,
    /// The latest run printed the same as the one before it.
    pub is_repeated: bool,
}

impl History {
    pub fn add(&mut self, output: Output) {
        self.is_repeated =
            self.outputs.back().is_some_and(|latest| latest.fingerprint == output.fingerprint);
        if self.is_repeated {
            return;
        }
        self.bytes += output.size();
        let output = Arc::new(output);
        self.first.get_or_insert_with(|| output.clone());
        self.outputs.push_back(output);
        while self.bytes > MAX_BYTES
            && let Some(oldest) = self.outputs.pop_front()
        {
            self.bytes -= oldest.size();
            self.forgotten += 1;
        }
    }

    pub fn oldest(&self) -> usize {
        self.forgotten + 1
    }

    /// 0 if there has been no output.
    pub fn newest(&self) -> usize {
        self.forgotten + self.outputs.len()
    }

    pub fn get(&self, number: usize) -> Option<Arc<Output>> {
        self.outputs.get(number.checked_sub(self.oldest())?).cloned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::output::collect::KEPT_BYTES;

    fn output(bytes: &[u8]) -> Output {
        let mut collected = Collected::default();
        collected.add(bytes);
        Output::new(&collected, None)
    }

    #[test]
    fn only_outputs_that_differ_are_kept_even_if_they_differ_past_the_cut() {
        let mut history = History::default();
        let long = |last| [&vec![b'x'; KEPT_BYTES][..], &[last]].concat();
        for bytes in [&b"a"[..], b"a", b"b", b"a", &long(b'1'), &long(b'2'), &long(b'2')] {
            history.add(output(bytes));
        }
        assert_eq!((history.newest(), history.is_repeated), (5, true));
        let newest = history.get(5).unwrap();
        assert_eq!((newest.text.len(), newest.is_cut), (KEPT_BYTES, true));
    }

    #[test]
    fn the_oldest_are_forgotten_at_the_limit() {
        let mut history = History::default();
        for letter in b'a'..=b't' {
            history.add(output(&vec![letter; KEPT_BYTES]));
        }
        assert_eq!((history.oldest(), history.newest()), (6, 20));
        assert!(history.get(5).is_none() && history.get(6).unwrap().text.starts_with('f'));
        assert!(history.first.unwrap().text.starts_with('a'));
    }
}
