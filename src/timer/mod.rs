//! What a timer is: its properties, their validation, and what it reports about itself.

pub mod callback;
pub mod choice;
pub mod event;
pub mod name;
pub mod outcome;
pub mod property;
pub mod refusal;
pub mod results;
pub mod settings;
pub mod status;
mod table;
pub mod text;
pub mod value;
pub mod variables;
