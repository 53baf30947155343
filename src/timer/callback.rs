//! A callback: its command, the run that it makes, and how its process ends.

use jiff::Timestamp;

use super::text::{Text, excerpt, shell_words};

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Run {
    /// Which task, from 1.
    pub number: u64,
    /// When the task was due. It is the same for every try.
    pub scheduled: Timestamp,
    pub attempt: u64,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Command {
    /// The words after `--`; never empty.
    Words(Vec<Text>),
    Shell(Text),
}

impl Command {
    /// As one would type it in a shell.
    pub fn to_bytes(&self) -> Vec<u8> {
        match self {
            Command::Words(words) if words.len() > 1 => {
                shell_words(words.iter().map(Text::as_bytes))
            }
            _ => self.head().to_vec(),
        }
    }

    /// What to call it in a message.
    pub fn label(&self) -> String {
        let head = excerpt(self.head(), 100);
        if head.contains(' ') { format!("'{head}'") } else { head }
    }

    fn head(&self) -> &[u8] {
        match self {
            Command::Words(words) => words.first().map_or(&[], Text::as_bytes),
            Command::Shell(text) => text.as_bytes(),
        }
    }
}

/// How a callback's process ended.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Exit {
    Code(u8),
    Signal(i32),
    NotStarted {
        code: u8,
        reason: String,
    },
    /// It exited with status 0, but mtimer could not write its output.
    OutputLost {
        reason: String,
    },
}
