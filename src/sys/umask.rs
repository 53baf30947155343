//! The mask that limits the permissions of new files.

use nix::sys::stat::{Mode, umask};
use serde::{Deserialize, Serialize};

/// It is stored as people write it, such as `"0077"`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Umask(Mode);

impl Umask {
    pub fn current() -> Umask {
        // It can only be read by setting it. A file that is made meanwhile is private.
        let current = umask(Mode::S_IRWXG | Mode::S_IRWXO);
        umask(current);
        Umask(current)
    }

    /// Makes it the mask of this process, and so of the commands that it starts.
    pub fn apply(self) {
        umask(self.0);
    }
}

impl From<Umask> for String {
    fn from(mask: Umask) -> String {
        format!("{:04o}", mask.0.bits())
    }
}

impl TryFrom<String> for Umask {
    type Error = String;

    fn try_from(text: String) -> Result<Umask, String> {
        match nix::libc::mode_t::from_str_radix(&text, 8) {
            Ok(bits @ ..=0o777) => Ok(Umask(Mode::from_bits_truncate(bits))),
            _ => Err(format!("the umask {text:?} is not an octal number such as \"0022\"")),
        }
    }
}
