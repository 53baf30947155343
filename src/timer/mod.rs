//! What a timer is: its properties, their validation, and what it reports about itself.

pub mod callback;
pub mod choice;
pub mod command;
pub mod event;
pub mod name;
pub mod outcome;
pub mod progress;
pub mod property;
pub mod refusal;
pub mod results;
mod row;
pub mod run;
pub mod settings;
pub mod status;
mod table;
pub mod text;
pub mod value;
pub mod variables;
