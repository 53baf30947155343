//! Reading and writing properties by name. Flags, `get`, `set`, `timerfind`, JSON and the stored
//! record all come through here.

use std::fmt;
use std::time::Duration;

use jiff::Timestamp;
use serde::ser::{Serialize, Serializer};
use serde_json::{Map, Value as Json};

use super::choice::{closest, fold};
use super::refusal::Refusal;
use super::settings::Settings;
use super::status::Status;
use super::table::MATLAB_PROPERTIES;
pub use super::table::{Access, Flag, Group, Id, Input, Operand, PROPERTIES, Property};
use super::text::Text;
use super::value::{ParseContext, Value};

pub struct Assignment {
    pub property: &'static Property,
    pub input: Input,
    /// How the user referred to the property: `--period` or `Period`.
    pub label: String,
}

impl Property {
    pub fn named(name: &str) -> Result<&'static Property, Refusal> {
        if let Some(property) = PROPERTIES.iter().find(|property| property.name == name) {
            return Ok(property);
        }
        let wanted = fold(name);
        PROPERTIES.iter().find(|property| fold(property.name) == wanted).ok_or_else(|| {
            let guess = Property::of_flag(name)
                .map(|p| p.name)
                .or_else(|| closest(name, PROPERTIES.iter().map(|p| p.name)));
            let fix = guess.map_or("'mtimer get NAME' lists them all".to_owned(), |name| {
                format!("did you mean {name}?")
            });
            Refusal::bad_value("the property", name, format_args!("does not exist: {fix}"))
        })
    }

    /// Also takes the beginning of one of MATLAB's names, if no other name begins so.
    pub fn typed(name: &str) -> Result<&'static Property, Refusal> {
        Property::named(name).or_else(|refusal| {
            match Property::starting_with(name).collect::<Vec<_>>()[..] {
                [only] if MATLAB_PROPERTIES.contains(&only.id) => Ok(only),
                ref several @ [_, _, ..] if !fold(name).is_empty() => {
                    let names: Vec<_> = several.iter().map(|property| property.name).collect();
                    let reason = format!("is ambiguous: write {}", names.join(" or "));
                    Err(Refusal::bad_value("the property", name, reason))
                }
                _ => Err(refusal),
            }
        })
    }

    pub fn starting_with(text: &str) -> impl Iterator<Item = &'static Property> + use<> {
        let text = fold(text);
        PROPERTIES.iter().filter(move |property| fold(property.name).starts_with(&text))
    }

    /// By the long name of its flag, with or without dashes.
    pub fn of_flag(long: &str) -> Option<&'static Property> {
        let is_it = |flag: Flag| {
            [Some(flag.long), flag.alias].into_iter().flatten().any(|own| fold(own) == fold(long))
        };
        PROPERTIES.iter().find(|property| property.flag.is_some_and(is_it))
    }

    pub fn writable() -> impl Iterator<Item = &'static Property> {
        PROPERTIES.iter().filter(|property| property.access != Access::ReadOnly)
    }

    pub fn get(&self, settings: &Settings, status: &Status) -> Value {
        (self.read)(settings, status)
    }

    /// The value that `text` stands for in a timer with these settings, as `get` would print it.
    pub fn normalized_value(
        &self,
        text: &Text,
        settings: &Settings,
        now: Timestamp,
    ) -> Result<Vec<u8>, Refusal> {
        let mut context = ParseContext::new(now, settings.zone(), true);
        match (self.normalize)(text, &mut context) {
            Ok(value) => Ok(value.to_bytes()),
            Err(reason) => Err(Refusal::bad_value(self.name, text.as_bytes(), reason)),
        }
    }
}

impl Assignment {
    fn error_for(&self, reason: impl fmt::Display) -> Refusal {
        match &self.input {
            Input::Text(text) => Refusal::bad_value(&self.label, text.as_bytes(), reason),
            Input::Json(Json::String(text)) => Refusal::bad_value(&self.label, text, reason),
            Input::Json(json) => Refusal::bad_value(&self.label, json.to_string(), reason),
        }
    }
}

/// One assignment for each member of a JSON object.
pub fn assignments_from(object: Map<String, Json>) -> Result<Vec<Assignment>, Refusal> {
    let assignment = |(label, json): (String, Json)| {
        Ok(Assignment { property: Property::named(&label)?, input: Input::Json(json), label })
    };
    object.into_iter().map(assignment).collect()
}

/// `settings` with every assignment made, and any warnings about how values were read.
pub fn assign(
    settings: &Settings,
    assignments: &[Assignment],
    now: Timestamp,
) -> Result<(Settings, Vec<String>), Refusal> {
    let mut settings = settings.clone();
    let mut warnings = Vec::new();
    // Times are read in the zone, wherever it stands among the assignments.
    let mut ordered: Vec<_> = assignments.iter().collect();
    ordered.sort_by_key(|assignment| {
        (assignment.property.id != Id::TimeZone, assignment.property.id != Id::Cron)
    });
    let is_zone_given = ordered.first().is_some_and(|first| first.property.id == Id::TimeZone);
    for assignment in ordered {
        let zone = settings.zone().clone();
        let allow_past = matches!(assignment.input, Input::Json(_));
        let mut context = ParseContext::new(now, &zone, allow_past);
        (assignment.property.write)(&mut settings, &assignment.input, &mut context)
            .map_err(|reason| assignment.error_for(reason))?;
        warnings.extend(context.warning.map(|warning| assignment.error_for(warning).message));
        if let Some(own) = context.given_zone {
            if is_zone_given && own != zone {
                return Err(assignment
                    .error_for("has a zone of its own, and another is given too: keep one"));
            }
            settings.time_zone = Some(own);
        }
    }
    let label = |id: Id| {
        let given = assignments.iter().find(|assignment| assignment.property.id == id);
        given.map_or(id.property().name, |assignment| &assignment.label)
    };
    if let Some([one, other]) = conflict(&settings) {
        return Err(Refusal::exclusive(label(one), label(other)));
    }
    if settings.start_at.zip(settings.stop_at).is_some_and(|(start, stop)| stop <= start) {
        return Err(Refusal::usage(format!(
            "{} is not after {}: give it a later time, with its date",
            label(Id::StopAt),
            label(Id::StartAt)
        )));
    }
    // Checked only for what was typed, so that a stored record is quick to read and always opens.
    let typed = |assignment: &Assignment| matches!(assignment.input, Input::Text(_));
    if assignments.iter().any(typed)
        && !settings.waits_for_trigger
        && let Some(cron) = settings.cron.as_ref()
        && cron.after(now, settings.zone()).is_none()
    {
        let reason = "can never fire: in this zone, none of its times is still to come";
        return Err(Refusal::bad_value(label(Id::Cron), cron.as_str(), reason));
    }
    Ok((settings, warnings))
}

/// Like [`assign`], for flags that win over those that have made `settings`. Where two exclude each
/// other, the earlier one gives way.
pub fn overlay(
    settings: &Settings,
    assignments: &[Assignment],
    now: Timestamp,
) -> Result<(Settings, Vec<String>), Refusal> {
    let mut settings = settings.clone();
    for assignment in assignments {
        match assignment.property.id {
            Id::StartAt => settings.start_delay = Duration::ZERO,
            Id::StartDelay => settings.start_at = None,
            Id::FailFast => (settings.keep_going, settings.until_success) = (false, false),
            Id::KeepGoing | Id::UntilSuccess => settings.fail_fast = false,
            Id::Verbose => settings.quiet = false,
            Id::Quiet => settings.verbose = false,
            _ => {}
        }
    }
    assign(&settings, assignments, now)
}

/// Two properties that can't both be as they are.
fn conflict(settings: &Settings) -> Option<[Id; 2]> {
    let pairs = [
        (
            settings.start_at.is_some() && !settings.start_delay.is_zero(),
            [Id::StartAt, Id::StartDelay],
        ),
        (settings.keep_going && settings.fail_fast, [Id::KeepGoing, Id::FailFast]),
        (settings.until_success && settings.fail_fast, [Id::UntilSuccess, Id::FailFast]),
        (settings.verbose && settings.quiet, [Id::Verbose, Id::Quiet]),
    ];
    pairs.into_iter().find_map(|(clash, ids)| clash.then_some(ids))
}

/// Properties and their values, as a JSON object in the given order.
pub struct Listing(pub Vec<(&'static str, Value)>);

impl Listing {
    pub fn of<'a>(
        properties: impl IntoIterator<Item = &'a Property>,
        settings: &Settings,
        status: &Status,
    ) -> Listing {
        Listing(
            properties
                .into_iter()
                .map(|property| (property.name, property.get(settings, status)))
                .collect(),
        )
    }
}

impl Serialize for Listing {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;

    fn try_settings(pairs: &[(&str, &str)]) -> Result<Settings, Refusal> {
        let assignment = |&(name, value): &(&str, &str)| {
            Ok(Assignment {
                property: Property::named(name)?,
                input: Input::Text(Text::new(value).unwrap()),
                label: name.to_owned(),
            })
        };
        let assignments = pairs.iter().map(assignment).collect::<Result<Vec<_>, Refusal>>()?;
        Ok(assign(&Settings::default(), &assignments, "2031-01-01T00:00Z".parse().unwrap())?.0)
    }

    /// Settings from `Name=value; Name=value`, in UTC unless that says otherwise.
    pub fn settings(text: &str) -> Settings {
        let text = format!("TimeZone=UTC; TimerFcn=job; {text}");
        try_settings(&text.split("; ").filter_map(|pair| pair.split_once('=')).collect::<Vec<_>>())
            .unwrap()
    }

    #[test]
    fn names_and_choices_ignore_case_and_dashes() {
        for spelling in ["fixedrate", "fixed-rate", "FIXED_RATE"] {
            assert_eq!(
                settings(&format!("execution_mode={spelling}")),
                settings("ExecutionMode=fixedRate")
            );
        }
    }

    #[test]
    fn only_matlabs_names_may_be_shortened_and_never_into_doubt() {
        let typed = |name| {
            Property::typed(name).map(|property| property.id).map_err(|refusal| refusal.message)
        };
        assert_eq!([typed("exec"), typed("busy")], [Ok(Id::ExecutionMode), Ok(Id::BusyMode)]);
        assert!(typed("jit").unwrap_err().contains("did you mean Jitter?"));
        assert!(typed("stop").unwrap_err().contains("write StopAt or StopFcn or StopReason"));
    }

    #[test]
    fn times_are_read_in_the_zone_that_comes_after_them() {
        let tokyo = settings("StartAt=2031-05-17 09:00; TimeZone=Asia/Tokyo");
        assert_eq!(tokyo.start_at, Some("2031-05-17T00:00Z".parse().unwrap()));
    }

    #[test]
    fn refusals_name_the_property_the_value_and_the_fix() {
        for (name, value, expected) in [
            ("Period", "0.0009", "Period '0.0009' is too short: the least is 1ms"),
            ("Timeout", "0", "leave it out"),
            ("TasksToExecute", "0", "from 1, or inf"),
            ("TasksToExecute", "1.000", "from 1, or inf"),
            ("Retries", "-1", "whole number"),
            ("ExecutionMode", "fixedRat", "did you mean fixedRate?"),
            ("Perod", "1", "did you mean Period?"),
            ("tz", "UTC", "did you mean TimeZone?"),
            ("Running", "on", "read-only"),
            ("Name", "a\nb", r"'a\nb' is not a name"),
            ("Tag", &"x".repeat(65_537), "the most is 64 KiB"),
        ] {
            let message = try_settings(&[(name, value)]).unwrap_err().message;
            assert!(message.contains(expected), "{message}");
        }
    }

    #[test]
    fn every_writable_property_survives_json() {
        let original = settings(
            "Name=a/b; Tag=t; UserData={\"x\":1}; ObjectVisibility=off; AutoDelete=on; Period=1.6; \
             ExecutionMode=fixedDelay; BusyMode=skip; TasksToExecute=1e3; StartAt=+0.000001; For=1h; \
             StopAt=2040-01-01; Cron=@daily; TimeZone=Asia/Kathmandu; RunNow=on; CatchUp=on; Jitter=100y; \
             StartFcn=a; StopFcn=b; ErrorFcn=c; Shell=bash; Directory=/; KeepGoing=on; UntilSuccess=on; \
             Timeout=1ns; Retries=2; RetryDelay=0; Grace=0.1; Drain=on; Log=x; Verbose=on; \
             CallbackTimeout=3; Align=on; Capture=on; QuietSuccess=on; Output=y; Timestamp=,; Env=A=1; Env=B=",
        );
        let writable = Property::writable();
        let json =
            serde_json::to_string(&Listing::of(writable, &original, &Status::default())).unwrap();
        let assignments = assignments_from(serde_json::from_str(&json).unwrap()).unwrap();
        assert_eq!(assign(&Settings::default(), &assignments, Timestamp::MAX).unwrap().0, original);
    }
}
