//! The event log: its format, writing it, reading it back, and what `report` and `history` make of it.

pub mod distribution;
pub mod history;
pub mod late;
pub mod line;
pub mod log_files;
mod measured;
mod pieces;
pub mod printer;
pub mod read;
pub mod replay;
pub mod summaries;
pub mod summary;
pub mod summary_text;
pub mod timeline;
pub mod writer;

pub use summaries::Summaries;
pub use writer::EventWriter;
