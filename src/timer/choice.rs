//! Values that are one of a few words.

use serde::{Deserialize, Serialize};

use crate::when::{Invalid, trim};

pub trait Choice: Copy + 'static {
    const ALL: &'static [Self];
    const WORDS: &'static [&'static str];

    fn word(self) -> &'static str;

    /// For a word that mtimer has written itself.
    fn of_word(word: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|choice| choice.word() == word)
    }

    fn choose(text: &str) -> Result<Self, Invalid> {
        choose(text, Self::WORDS).map(|index| Self::ALL[index])
    }
}

/// Words match whatever their case, `-` and `_`.
pub fn fold(word: &str) -> String {
    trim(word).chars().filter(|c| !"-_".contains(*c)).map(|c| c.to_ascii_lowercase()).collect()
}

/// The index of `text` among `words`.
pub fn choose(text: &str, words: &[&'static str]) -> Result<usize, Invalid> {
    words.iter().position(|word| fold(word) == fold(text)).ok_or_else(|| {
        let guess =
            closest(text, words.iter().copied()).map(|word| format!(": did you mean {word}?"));
        Invalid(format!("is not one of {}{}", words.join(", "), guess.unwrap_or_default()))
    })
}

/// The words that `text` may be a typo for, the likeliest first.
pub fn likely_typos<'a>(text: &str, words: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let text = fold(text);
    // In a short word, one different letter usually makes another word, so less is allowed there.
    let is_slip = |word: &str, distance: usize| match text.len() {
        0..=2 => distance == 0,
        3 => distance == 0 || (distance == 1 && strsim::hamming(&text, &fold(word)) != Ok(1)),
        4..=7 => distance <= 1,
        _ => distance <= 2,
    };
    let distances = words.map(|word| (strsim::osa_distance(&text, &fold(word)), word));
    let mut near: Vec<_> = distances.filter(|&(distance, word)| is_slip(word, distance)).collect();
    near.sort_by_key(|&(distance, _)| distance);
    near.into_iter().map(|(_, word)| word).collect()
}

/// The word that `text` is a typo for, or else the only word that contains it or that it begins
/// with.
pub fn closest<'a>(text: &str, words: impl Iterator<Item = &'a str> + Clone) -> Option<&'a str> {
    let slip = likely_typos(text, words.clone()).first().copied();
    let text = fold(text);
    let overlaps = |word: &&str| {
        let word = fold(word);
        text.len().min(word.len()) >= 3 && (word.contains(&text) || text.starts_with(&word))
    };
    slip.or(match words.filter(overlaps).collect::<Vec<_>>()[..] {
        [only] => Some(only),
        _ => None,
    })
}

macro_rules! choice {
    ($(#[$doc:meta])* $name:ident { $($variant:ident = $word:literal),+ }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
        pub enum $name { $(#[serde(rename = $word)] $variant),+ }

        impl Choice for $name {
            const ALL: &'static [Self] = &[$(Self::$variant),+];
            const WORDS: &'static [&'static str] = &[$($word),+];

            fn word(self) -> &'static str {
                Self::WORDS[self as usize]
            }
        }
    };
}

choice!(ExecutionMode { SingleShot = "singleShot", FixedRate = "fixedRate", FixedDelay = "fixedDelay", FixedSpacing = "fixedSpacing" });
choice!(BusyMode { Drop = "drop", Error = "error", Queue = "queue", Skip = "skip" });
choice!(Callback { Start = "StartFcn", Timer = "TimerFcn", Stop = "StopFcn", Error = "ErrorFcn", Success = "SuccessFcn" });
choice!(ErrorId { Exit = "exit", Signal = "signal", Spawn = "spawn", Timeout = "timeout", Busy = "busy" });
choice!(
    /// `Lost` is never reported by a timer: it is what others conclude when one was killed.
    StopReason { Done = "done", Error = "error", Stopped = "stopped", Signal = "signal", Lost = "lost" }
);

choice!(
    /// Why a tick made no run. `HeldUp` means that the timer was frozen, the machine slept or the clock
    /// jumped. A tick is `Discarded` if it was waiting at a stop or a pause.
    Cause { Busy = "busy", HeldUp = "held_up", Discarded = "discarded", Paused = "paused", Down = "down" }
);

impl Callback {
    /// Whether it reports on the callback before it. It gets that one's output, and its own failure is
    /// only a message.
    pub fn is_alert(self) -> bool {
        matches!(self, Callback::Error | Callback::Success)
    }
}

impl Choice for bool {
    const ALL: &'static [bool] = &[true, false];
    const WORDS: &'static [&'static str] = &["on", "off"];

    fn word(self) -> &'static str {
        if self { "on" } else { "off" }
    }

    fn choose(text: &str) -> Result<bool, Invalid> {
        match fold(text).as_str() {
            "true" | "yes" | "1" => Ok(true),
            "false" | "no" | "0" => Ok(false),
            _ => choose(text, Self::WORDS).map(|index| Self::ALL[index]),
        }
    }
}
