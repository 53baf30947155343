//! What can be done to a timer from outside its process. The verbs are thin callers of these.

mod asking;
mod change;
mod enable;
mod list;
mod start;
mod stop;
mod store;
mod trigger;
mod wait;

pub use change::{Source, change};
pub use enable::{disable, enable, unit_text};
pub use list::{BATCH, each_batch, names_of};
pub use start::{
    BACKGROUND_VERB, Handshake, RESUME_WORD, Starting, resume, start, stop_for_restart,
};
pub use stop::{Stop, Then, still_running, stop};
pub use store::{replace, store};
pub use trigger::trigger;
pub use wait::wait;
