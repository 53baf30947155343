//! What a timer is: its properties, their validation, and what it reports about itself.

mod call;
pub mod callback;
pub mod choice;
pub mod event;
pub mod name;
pub mod outcome;
pub mod pause;
pub mod property;
pub mod refusal;
pub mod results;
pub mod settings;
pub mod status;
mod table;
pub mod text;
pub mod value;
pub mod variables;

pub use call::Call;
pub use callback::{Command, Exit, Run};
pub use choice::{BusyMode, Callback, Cause, Choice, ErrorId, ExecutionMode, StopReason};
pub use event::{Event, TryEnd};
pub use name::Name;
pub use outcome::{AfterStop, Failure, Outcome};
pub use pause::Pause;
pub use property::{Assignment, Id, Listing, Property};
pub use refusal::Refusal;
pub use results::{Results, RunResult};
pub use settings::Settings;
pub use status::{Details, FirstRun, Periods, Progress, Status};
pub use text::Text;
pub use value::{Field, FullPath, ParseContext, Show, Tasks, Value};
