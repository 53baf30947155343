//! Reading a timer's history: summaries of its events, and their timeline.

mod distribution;
pub mod lines;
pub mod summary;
pub mod summary_text;
mod timeline;
