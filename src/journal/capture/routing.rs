//! Where a timer's output goes, besides what its properties say.

use std::sync::Arc;

use crate::journal::own_logs::OwnLogs;

pub struct Routing {
    /// Whether mtimer's own standard output and error are read by anybody.
    pub is_shown: bool,
    pub own_logs: Option<Arc<OwnLogs>>,
    /// Whether those get what QuietSuccess hides too.
    pub keeps_hidden: bool,
    /// What each line that is shown begins with, where other timers show theirs too.
    pub prefix: Option<Vec<u8>>,
}
