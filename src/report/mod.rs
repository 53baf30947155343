//! Reading a timer's history: its output, summaries and a timeline of its events, and its health.

mod distribution;
mod find_events;
pub mod following;
pub mod health;
pub mod health_text;
pub mod kept_output;
pub mod layout;
pub mod lines;
pub mod log_files;
pub mod metrics;
pub mod replay;
pub mod summaries;
mod summary;
pub mod summary_text;
mod timeline;
