//! The end of what one callback wrote, for ErrorFcn, SuccessFcn and `status`.
//!
//! The end of standard error is kept by itself too, so that no amount of standard output pushes it out.

const MAX_BYTES: usize = 8 * 1024;
const MAX_ERROR_BYTES: usize = 4 * 1024;
/// Stands between the end of standard error and the end of all the output.
pub const GAP: &[u8] = b"\n...\n";

#[derive(Default)]
pub struct Tail {
    serial: u64,
    all: Vec<u8>,
    errors: Vec<u8>,
}

impl Tail {
    /// Says whether `serial` is the latest callback to have written anything.
    fn move_to(&mut self, serial: u64) -> bool {
        if serial > self.serial {
            *self = Tail { serial, ..Tail::default() };
        }
        serial == self.serial
    }

    /// For the bytes of both streams.
    pub fn add(&mut self, serial: u64, bytes: &[u8]) {
        if self.move_to(serial) {
            append_bounded(&mut self.all, bytes, MAX_BYTES);
        }
    }

    pub fn add_errors(&mut self, serial: u64, bytes: &[u8]) {
        if self.move_to(serial) {
            append_bounded(&mut self.errors, bytes, MAX_ERROR_BYTES);
        }
    }

    pub fn errors(&self, serial: u64) -> &[u8] {
        if serial == self.serial { end_of(&self.errors, MAX_ERROR_BYTES) } else { &[] }
    }

    /// The output of the callback `serial`, fit for a variable, which can't hold a NUL.
    pub fn of(&self, serial: u64) -> Vec<u8> {
        if serial != self.serial {
            return Vec::new();
        }
        let mut bytes = Vec::new();
        let errors = self.errors(serial).trim_ascii_end();
        if self.all.len() == MAX_BYTES && !contains(&self.all, errors) {
            bytes = [errors, GAP].concat();
        }
        bytes.extend(end_of(&self.all, MAX_BYTES - bytes.len()));
        bytes.retain(|&byte| byte != 0);
        bytes
    }
}

pub fn contains(bytes: &[u8], part: &[u8]) -> bool {
    part.is_empty() || bytes.windows(part.len()).any(|window| window == part)
}

fn append_bounded(kept: &mut Vec<u8>, bytes: &[u8], limit: usize) {
    kept.extend(&bytes[bytes.len().saturating_sub(limit)..]);
    kept.drain(..kept.len().saturating_sub(limit));
}

/// At most `limit` bytes, which don't begin in the middle of a character.
fn end_of(bytes: &[u8], limit: usize) -> &[u8] {
    let Some(start) = bytes.len().checked_sub(limit) else { return bytes };
    let torn = bytes[start..].iter().take(3).take_while(|&byte| byte & 0xc0 == 0x80).count();
    &bytes[start + torn..]
}
