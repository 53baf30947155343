//! Finds the events in a line that is more than an event, as containers deliver them.

use serde::Deserialize;
use serde_json::{Deserializer, Value};

use crate::journal::event_line::Line;

/// How mtimer begins every event. Inside a JSON string its quotes would be escaped.
const OPENING: &[u8] = b"{\"time\"";
/// Each try reads on to the end of the line, so their number is limited.
const MOST_TRIES: usize = 16;

/// The JSON objects in `text`: behind a prefix or other output, or inside a line of Docker's.
pub fn objects(text: &[u8]) -> Vec<Value> {
    let mut found = Vec::new();
    for object in top_level_objects(text) {
        match object.get("log").and_then(Value::as_str).filter(|_| object.get("event").is_none()) {
            Some(inner) => found.extend(top_level_objects(inner.as_bytes())),
            None => found.push(object),
        }
    }
    found
}

fn top_level_objects(text: &[u8]) -> Vec<Value> {
    let first_brace = text.iter().position(|&byte| byte == b'{');
    let openings = (0..text.len()).filter(|&at| text[at..].starts_with(OPENING));
    let (mut objects, mut read_to) = (Vec::new(), 0);
    for start in first_brace.into_iter().chain(openings).take(MOST_TRIES) {
        let mut values = Deserializer::from_slice(&text[start..]).into_iter::<Value>();
        if start >= read_to
            && let Some(Ok(object)) = values.next()
        {
            objects.push(object);
            read_to = start + values.byte_offset();
        }
    }
    objects
}

/// Reads an object as an event, or says in plain words why it isn't one.
pub fn event(object: &mut Value) -> Result<Line<'_>, String> {
    let fields = object.as_object_mut().ok_or("it is not a JSON object")?;
    for value in fields.values_mut() {
        // Tools that pass JSON on may write 1 as 1.0.
        if let Some(whole) =
            value.as_f64().filter(|number| number.fract() == 0.0 && number.abs() < 9e15)
        {
            *value = (whole as i64).into();
        }
    }
    if let Some(missing) = ["time", "name", "event"].iter().find(|&&key| !fields.contains_key(key))
    {
        return Err(format!("it has no \"{missing}\""));
    }
    Line::deserialize(&*object).map_err(|_| wrong_field(object))
}

/// serde doesn't say which field is wrong, so each is tried alone.
fn wrong_field(object: &Value) -> String {
    let is_wrong = |(key, value): &(&String, &Value)| {
        let mut alone = serde_json::json!({"time": "", "name": "", "event": ""});
        alone[key] = (*value).clone();
        Line::deserialize(&alone).is_err()
    };
    match object.as_object().and_then(|fields| fields.iter().find(is_wrong)) {
        Some((key, value)) => format!("its \"{key}\" cannot be {value}"),
        None => "it is not an event".to_owned(),
    }
}
