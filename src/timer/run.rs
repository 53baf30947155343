//! One try of a task.

use jiff::Timestamp;

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Run {
    /// Which task, from 1.
    pub number: u64,
    /// When the task was due. It is the same for every try.
    pub scheduled: Timestamp,
    pub attempt: u64,
}
