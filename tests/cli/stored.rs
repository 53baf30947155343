//! Files in format version 1 must open in every later release. Add files here; change none.

use serde_json::Value;

use crate::sandbox::Sandbox;

const VERSION_1: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/state-v1");

#[test]
fn a_version_1_folder_opens_whole() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("cp -r '{VERSION_1}' state; chmod -R go= state"));
    let properties = sandbox.json("mtimer get nightly --json");
    let record: Value =
        serde_json::from_str(&sandbox.read("state/timers/nightly/record.json")).unwrap();
    for (name, value) in record["properties"].as_object().unwrap() {
        assert_eq!(&properties[name], value, "{name}");
    }
    assert_eq!(sandbox.get("nightly Running TasksExecuted StopReason ExitCode"), "off 2 done 3");
    assert_eq!(
        sandbox.ok("mtimer logs nightly | head -1; mtimer timerfind --names"),
        "output\nnightly\nlab/sensor 1"
    );
    let report = sandbox.json("mtimer report nightly --json");
    assert_eq!(
        [&report["runs"], &report["failed"], &report["retries"], &report["skipped_lines"]],
        [2, 2, 2, 0]
    );

    let catch_up = |from: &str| {
        sandbox.ok(&format!(
            "mtimer --name nightly --cron @yearly --catch-up --dry-run=1 --from {from}"
        ))
    };
    assert_eq!(
        [catch_up("2026-12-31"), catch_up("2027-01-02")],
        ["2027-01-01T00:00:00+00:00", "2027-01-02T00:00:00+00:00"]
    );
}
