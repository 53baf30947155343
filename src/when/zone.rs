//! Finding time zones, and printing times in them.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::RwLock;
use std::time::Duration;

use jiff::Timestamp;
use jiff::tz::{Offset, TimeZone, TimeZoneDatabase};

use super::{Invalid, trim};

const LOCAL_FILE: &str = "/etc/localtime";
const LOCAL_NAME: &str = "Local";

/// The system's zone files come first, since they get updates; the built-in copy serves
/// containers that have none.
pub fn named(name: &str) -> Result<TimeZone, Invalid> {
    let name = trim(name);
    let bundled = TimeZoneDatabase::bundled();
    // The built-in copy is asked for the name first. Otherwise jiff would list the whole zoneinfo
    // tree, and keep that list in memory.
    let from_system = |own: TimeZone| reread(&own).unwrap_or(own);
    let found = bundled.get(name).map(from_system).or_else(|_| TimeZone::get(name));
    found.ok().filter(|zone| zone.iana_name().is_some()).ok_or_else(|| {
        let wanted = name.to_lowercase().replace(' ', "_");
        let likeness = |candidate: &String| {
            let candidate = candidate.to_lowercase();
            let city = candidate.rsplit('/').next().unwrap_or_default();
            let score = |text| strsim::normalized_damerau_levenshtein(&wanted, text);
            (score(&candidate).max(score(city)) * 100.0) as u32
        };
        let closest = bundled.available().map(|name| name.to_string()).max_by_key(likeness);
        match closest.filter(|name| likeness(name) >= 75) {
            Some(name) => Invalid(format!("is not a known time zone: did you mean {name}?")),
            None => {
                Invalid::new("is not a known time zone: write an IANA name such as Europe/Berlin")
            }
        }
    })
}

/// The zone of `TZ` or `/etc/localtime`; UTC where neither gives one, as in the C library.
pub fn local() -> &'static TimeZone {
    static UTC: TimeZone = TimeZone::UTC;
    system().unwrap_or(&UTC)
}

/// The system's zone as it was last read. A zone that is replaced is leaked, so that references
/// to it stay good; that happens only when its file changes.
static SYSTEM: RwLock<Option<Option<&'static TimeZone>>> = RwLock::new(None);

/// `None` if `TZ` is set to something that is no zone.
pub fn system() -> Option<&'static TimeZone> {
    if let Ok(Some(known)) = SYSTEM.read().as_deref() {
        return *known;
    }
    let found = match std::env::var("TZ") {
        // Asking jiff would list the whole zoneinfo tree, which outlasts the rest of start-up.
        Err(_) => Some(from_file(LOCAL_NAME, LOCAL_FILE.as_ref()).unwrap_or(TimeZone::UTC)),
        Ok(name) => TimeZone::try_system().ok().or_else(|| named(&name).ok()),
    };
    remember(found)
}

fn remember(system: Option<TimeZone>) -> Option<&'static TimeZone> {
    let system = system.map(|zone| &*Box::leak(Box::new(zone)));
    if let Ok(mut known) = SYSTEM.write() {
        *known = Some(system);
    }
    system
}

/// The folder that gets a new entry when the machine's zone is changed, unless `TZ` hides that zone.
pub fn local_folder() -> Option<&'static Path> {
    Path::new(LOCAL_FILE).parent().filter(|_| std::env::var_os("TZ").is_none())
}

/// Reads the system's zone again. Returns true if it has changed.
pub fn reread_system() -> bool {
    let fresh = match std::env::var("TZ") {
        Err(_) if is_absent(LOCAL_FILE.as_ref()) => Some(TimeZone::UTC),
        Err(_) => from_file(LOCAL_NAME, LOCAL_FILE.as_ref()),
        Ok(name) => {
            let file = name.trim_start_matches(':');
            from_file(local().iana_name().unwrap_or(LOCAL_NAME), &files().join(file))
        }
    };
    fresh.filter(|fresh| fresh != local()).is_some_and(|fresh| remember(Some(fresh)).is_some())
}

/// A named zone as its file has it now, if that is different.
pub fn reread(zone: &TimeZone) -> Option<TimeZone> {
    let name = zone.iana_name()?;
    from_file(name, &files().join(name)).filter(|fresh| fresh != zone)
}

/// A zone is often changed by removing its link and making another, so this looks twice.
fn is_absent(path: &Path) -> bool {
    let is_absent =
        || path.symlink_metadata().is_err_and(|error| error.kind() == ErrorKind::NotFound);
    if is_absent() && *local() != TimeZone::UTC {
        std::thread::sleep(Duration::from_millis(100));
    }
    is_absent()
}

fn files() -> PathBuf {
    std::env::var_os("TZDIR").map_or("/usr/share/zoneinfo".into(), PathBuf::from)
}

fn from_file(name: &str, path: &Path) -> Option<TimeZone> {
    TimeZone::tzif(name, &std::fs::read(path).ok()?).ok()
}

/// RFC 3339 has only whole minutes, so a time in one of the old offsets with seconds is printed in UTC.
fn printable_offset(time: Timestamp, zone: &TimeZone) -> Offset {
    let offset = zone.to_offset(time);
    if offset.seconds() % 60 == 0 { offset } else { Offset::UTC }
}

/// RFC 3339 with an offset, and a fraction only if there is one.
pub fn rfc3339(time: Timestamp, zone: &TimeZone) -> String {
    time.display_with_offset(printable_offset(time, zone)).to_string()
}

/// RFC 3339 with an offset and six decimals.
pub fn rfc3339_micros(time: Timestamp, zone: &TimeZone) -> String {
    format!("{:.6}", time.display_with_offset(printable_offset(time, zone)))
}

/// For messages: `2031-05-17 14:30:00 CEST`.
pub fn readable(time: Timestamp, zone: &TimeZone) -> String {
    time.to_zoned_datetime(zone.clone()).strftime("%F %T %Z").to_string()
}

/// `2031-05-17 14:30:00`, for a column of times.
pub fn in_table(time: Timestamp, zone: &TimeZone, has_millis: bool, has_offset: bool) -> String {
    let fraction = if has_millis { "%.3f" } else { "" };
    let offset = if has_offset { " %:z" } else { "" };
    time.to_zoned_datetime(zone.clone()).strftime(&format!("%F %T{fraction}{offset}")).to_string()
}

/// The zone for several timers: theirs if `zones` has only one, and otherwise the local one.
pub fn common(zones: &[TimeZone]) -> &TimeZone {
    if let [only] = zones { only } else { local() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_near_miss_gets_a_suggestion() {
        assert!(named("Europe/Berln").unwrap_err().0.contains("Europe/Berlin?"));
        assert!(named("new york").unwrap_err().0.contains("America/New_York?"));
        assert!(named("../../etc/passwd").unwrap_err().0.contains("IANA name"));
        assert_eq!(named(" europe/berlin\r").unwrap().iana_name(), Some("Europe/Berlin"));
    }

    #[test]
    fn a_time_in_an_offset_with_seconds_is_printed_exactly() {
        let monrovia = named("Africa/Monrovia").unwrap();
        assert_eq!(rfc3339(Timestamp::UNIX_EPOCH, &monrovia), "1970-01-01T00:00:00+00:00");
    }

    #[test]
    fn utc_is_printed_as_an_offset() {
        let time: Timestamp = "2031-05-17T14:30:00.25Z".parse().unwrap();
        assert_eq!(rfc3339(time, &TimeZone::UTC), "2031-05-17T14:30:00.25+00:00");
        assert_eq!(rfc3339_micros(time, &TimeZone::UTC), "2031-05-17T14:30:00.250000+00:00");
    }
}
