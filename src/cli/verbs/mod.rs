//! What each verb does, as an `impl Run` for its arguments.

mod documents;
mod history;
mod inspect;
mod launch;
mod lifecycle;
mod set;
