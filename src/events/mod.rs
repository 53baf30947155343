//! Reading a timer's history: its output, summaries and a timeline of its events, and its health.

pub mod distribution;
pub mod line;
pub mod log_files;
pub mod lost;
pub mod narrator;
pub mod read;
pub mod replay;
pub mod summaries;
pub mod summary;
pub mod summary_text;
pub mod timeline;
