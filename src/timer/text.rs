//! Users' text, which need not be UTF-8, and how to show it safely.

use std::ffi::{OsStr, OsString};
use std::fmt::{self, Write};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::de::{Deserialize, Deserializer, Error};
use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::when::Invalid;

/// Bytes without NUL, as in an argument or an environment variable.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Text(OsString);

impl Text {
    pub fn new(text: impl Into<OsString>) -> Result<Text, Invalid> {
        let text = text.into();
        if text.as_bytes().contains(&0) {
            return Err(Invalid::new("has a NUL character, which no command can be given"));
        }
        Ok(Text(text))
    }

    /// Reads what [`Text::serialize`] wrote.
    pub fn from_json(json: &serde_json::Value) -> Result<Text, Invalid> {
        let encoded = json.get("base64").and_then(|text| STANDARD.decode(text.as_str()?).ok());
        match (json.as_str(), encoded) {
            (Some(text), _) => Text::new(text),
            (_, Some(bytes)) => Text::new(OsString::from_vec(bytes)),
            _ => Err(Invalid::new("is not text: write a JSON string")),
        }
    }

    pub fn as_os_str(&self) -> &OsStr {
        &self.0
    }

    pub fn as_path(&self) -> &Path {
        Path::new(&self.0)
    }

    pub fn as_bytes(&self) -> &[u8] {
        self.0.as_bytes()
    }
}

impl Serialize for Text {
    /// A string; or `{"base64": ...}` for bytes that a JSON string can't hold.
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if let Some(text) = self.0.to_str() {
            return serializer.serialize_str(text);
        }
        let mut map = serializer.serialize_map(Some(1))?;
        map.serialize_entry("base64", &STANDARD.encode(self.as_bytes()))?;
        map.end()
    }
}

impl<'de> Deserialize<'de> for Text {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Text, D::Error> {
        Text::from_json(&Deserialize::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(self.as_bytes()))
    }
}

/// Escapes whatever a terminal would act on: control characters, direction overrides, bad UTF-8.
pub fn printable(bytes: impl AsRef<[u8]>) -> String {
    let mut shown = String::new();
    for chunk in bytes.as_ref().utf8_chunks() {
        for c in chunk.valid().chars() {
            let _ = match c {
                '\n' | '\r' | '\t' => write!(shown, "{}", c.escape_default()),
                _ if c.is_ascii_control() => write!(shown, "\\x{:02x}", c as u32),
                '\u{80}'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {
                    write!(shown, "{}", c.escape_unicode())
                }
                _ => write!(shown, "{c}"),
            };
        }
        for byte in chunk.invalid() {
            let _ = write!(shown, "\\x{byte:02x}");
        }
    }
    shown
}

/// [`printable`], and at most `limit` characters.
pub fn excerpt(bytes: impl AsRef<[u8]>, limit: usize) -> String {
    let shown = printable(bytes);
    if shown.chars().count() <= limit {
        return shown;
    }
    shown.chars().take(limit.saturating_sub(3)).chain("...".chars()).collect()
}

/// `1 run`, `2 runs`.
pub fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// Drops the byte-order mark with which some editors begin a file.
pub fn without_bom(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes)
}

/// Words as one would type them in a shell.
pub fn shell_words<'a>(words: impl IntoIterator<Item = &'a [u8]>) -> Vec<u8> {
    shlex::bytes::Quoter::new().allow_nul(true).join(words).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn terminal_controls_are_escaped() {
        assert_eq!(printable(b"a\x1b[2J\n\xff"), r"a\x1b[2J\n\xff");
        assert_eq!(printable("größe\u{9b}\u{202e}"), r"größe\u{9b}\u{202e}");
        assert_eq!(excerpt("äääääää", 6), "äää...");
    }

    #[test]
    fn any_bytes_survive_json() {
        let text = Text::new(OsStr::from_bytes(b"caf\xe9")).unwrap();
        assert_eq!(Text::from_json(&serde_json::to_value(&text).unwrap()), Ok(text));
    }
}
