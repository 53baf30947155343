//! Values that are one of a few words.

use serde::{Deserialize, Serialize};

use crate::when::{Invalid, trim};

pub trait Choice: Copy + 'static {
    const ALL: &'static [Self];
    const WORDS: &'static [&'static str];

    fn word(self) -> &'static str;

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

/// The word that `text` is most likely a slip for.
pub fn closest<'a>(text: &str, words: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let text = fold(text);
    words
        .map(|word| {
            let part = text.len() >= 3 && fold(word).contains(&text);
            (strsim::jaro_winkler(&text, &fold(word)).max(if part { 0.9 } else { 0.0 }), word)
        })
        .filter(|(likeness, _)| *likeness > 0.85)
        .min_by(|a, b| b.0.total_cmp(&a.0))
        .map(|(_, word)| word)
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
choice!(Callback { Start = "StartFcn", Timer = "TimerFcn", Stop = "StopFcn", Error = "ErrorFcn" });
choice!(ErrorId { Exit = "exit", Signal = "signal", Spawn = "spawn", Timeout = "timeout", Busy = "busy" });
choice!(
    /// `Lost` is never reported by a timer: it is what others conclude when one was killed.
    StopReason { Done = "done", Error = "error", Stopped = "stopped", Signal = "signal", Lost = "lost" }
);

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
