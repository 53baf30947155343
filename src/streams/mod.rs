//! Writing to files and pipes without holding up the event loop.

pub mod destination;
pub mod pending;
pub mod queue;
pub mod rotating;
pub mod stream_lock;

pub use destination::{AppendedFile, Destination};
pub use pending::{Descriptor, PendingWrites};
pub use queue::LineQueue;
pub use rotating::Rotating;
