//! The event log: its format, writing it, reading it back, and the summaries and timeline of `report`.

pub mod distribution;
pub mod line;
pub mod log_files;
pub mod lost;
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
