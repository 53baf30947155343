//! Joins the pieces into which a container's runtime cuts a long line of its log.

use std::collections::HashMap;

use serde::Deserialize;

use super::line::MAX_LINE_BYTES;

/// Docker cuts at 16 KiB. A shorter text with no newline is the end of the output.
const SHORTEST_DOCKER_PIECE: usize = 16_000;

/// The beginning of the line that is unfinished on each stream.
#[derive(Default)]
pub struct Pieces(HashMap<bool, Vec<u8>>);

struct Piece {
    is_stderr: bool,
    text: Vec<u8>,
    is_last: bool,
}

impl Pieces {
    /// Returns true if `line` is a piece that more will follow. If it is the last of several, it
    /// becomes the whole line.
    pub fn hold_or_join(&mut self, line: &mut Vec<u8>) -> bool {
        let Some(piece) = of_docker(line).or_else(|| of_kubernetes(line)) else { return false };
        if piece.is_last && !self.0.contains_key(&piece.is_stderr) {
            return false;
        }
        let joined = self.0.entry(piece.is_stderr).or_default();
        if joined.len() as u64 <= MAX_LINE_BYTES {
            joined.extend(piece.text);
        }
        if piece.is_last {
            *line = self.0.remove(&piece.is_stderr).unwrap_or_default();
        }
        !piece.is_last
    }
}

fn of_docker(line: &[u8]) -> Option<Piece> {
    #[derive(Deserialize)]
    struct Wrapped {
        log: String,
        #[serde(default)]
        stream: String,
    }
    if !line.starts_with(br#"{"log":"#) {
        return None;
    }
    let Wrapped { log, stream } = serde_json::from_slice(line).ok()?;
    let is_last = log.ends_with('\n') || log.len() < SHORTEST_DOCKER_PIECE;
    Some(Piece { is_stderr: stream == "stderr", text: log.into_bytes(), is_last })
}

/// `TIME STREAM P TEXT`, with `F` in place of `P` for the last piece.
fn of_kubernetes(line: &[u8]) -> Option<Piece> {
    if !line.first()?.is_ascii_digit() {
        return None;
    }
    let mut words = line.splitn(4, |&byte| byte == b' ').skip(1);
    let (stream @ (b"stdout" | b"stderr"), tag @ (b"P" | b"F")) = (words.next()?, words.next()?)
    else {
        return None;
    };
    let text = words.next()?;
    let text = text.strip_suffix(b"\n").unwrap_or(text).to_vec();
    Some(Piece { is_stderr: stream == b"stderr", text, is_last: tag == b"F" })
}
