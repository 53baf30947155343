//! `--json`, with which every line is JSON.

use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::history::words;
use crate::sandbox::Sandbox;

fn of_kind<'a>(events: &'a [Value], kind: &'a str) -> impl Iterator<Item = &'a Value> {
    events.iter().filter(move |event| event["event"] == kind)
}

#[test]
fn output_and_messages_are_events_and_the_log_can_be_read_back() {
    let sandbox = Sandbox::new();
    sandbox.write("job", r#"printf '{"event":"run"}\n\n\033[1m\377"'; echo bad >&2; exit 3"#);
    let line = "mtimer --json --name t --every 1month --start-fcn 'echo hello' -- sh job >log";
    let ended = sandbox.run(line);
    assert_eq!((ended.status, &*ended.stderr), (3, ""));

    let events = sandbox.events("log");
    assert!(events.iter().all(|event| event["time"].is_string() && event["name"] == "t"));
    let said = |stream: &str| -> Vec<_> {
        let output = of_kind(&events, "output").filter(|event| event["stream"] == stream);
        output.map(|event| json!([event["task"], event["text"]])).collect()
    };
    let stdout =
        json!([[null, "hello"], [1, r#"{"event":"run"}"#], [1, ""], [1, "\u{1b}[1m\u{fffd}\""]]);
    assert_eq!((json!(said("stdout")), json!(said("stderr"))), (stdout, json!([[1, "bad"]])));
    let levels: Vec<_> = of_kind(&events, "message").map(|event| &event["level"]).collect();
    assert_eq!(levels, ["warning", "error"]);
    assert_eq!(words(&sandbox, "--file log"), "failed");
    assert!(sandbox.ok("mtimer report --file log").contains('t'));
}

#[test]
fn a_long_line_comes_in_pieces_of_whole_characters() {
    let sandbox = Sandbox::new();
    let text = "x".to_owned() + &"я".repeat(1_200_000);
    sandbox.write("text", format!("{text}\n"));
    sandbox.ok("mtimer --json -- cat text >log");
    let events = sandbox.events("log");
    let pieces: Vec<_> =
        of_kind(&events, "output").map(|event| event["text"].as_str().unwrap()).collect();
    assert!(pieces.concat() == text && pieces.iter().all(|piece| piece.len() <= 1 << 20));
    let marks: Vec<_> = of_kind(&events, "output").map(|event| event["partial"] == true).collect();
    assert_eq!(marks, [true, true, false]);
}

#[test]
fn a_last_line_is_no_piece_and_no_output_is_later_than_its_runs_finish() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --json --every 0.005 -n 50 -- printf end >log");
    let events = sandbox.events("log");
    assert_eq!(of_kind(&events, "output").count(), 50);
    for (output, finish) in of_kind(&events, "output").zip(of_kind(&events, "finish")) {
        assert!(output["partial"].is_null() && output["task"] == finish["task"]);
        assert!(output["time"].as_str() <= finish["time"].as_str(), "{output} {finish}");
    }
}

#[test]
fn the_lines_that_a_containers_runtime_has_cut_are_joined() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --json --name t -- 'head -c 40000 /dev/zero | tr \"\\0\" x' >log");
    let (mut docker, mut kubernetes) = (String::new(), String::new());
    for line in sandbox.read("log").split_inclusive('\n') {
        // Blanks make even a short event long enough to be cut.
        let line = line.replace(",\"event\"", &format!(",{}\"event\"", " ".repeat(17_000)));
        for piece in line.as_bytes().chunks(16_384).map(String::from_utf8_lossy) {
            docker += &format!("{}\n", serde_json::json!({"log": piece, "stream": "stdout"}));
            let tag = if piece.ends_with('\n') { "F" } else { "P" };
            let text = piece.trim_end_matches('\n');
            kubernetes += &format!("2031-05-17T12:00:00.1Z stdout {tag} {text}\n");
        }
    }
    for log in [docker, kubernetes] {
        sandbox.write("cut", log);
        let report = sandbox.json("mtimer report --file cut --json");
        assert_eq!([&report["succeeded"], &report["skipped_lines"]], [1, 0]);
    }
}

#[test]
fn output_that_is_lost_to_a_stalled_reader_is_told_on_standard_error() {
    let sandbox = Sandbox::new();
    let _stalled = sandbox.stalled_reader("pipe");
    let timer = sandbox.spawn("exec mtimer --json --grace 0.1 -- 'touch begun; yes' >pipe");
    sandbox.until("test -e begun && sleep 0.3");
    timer.signal(Signal::SIGTERM);
    assert!(timer.wait().stderr.contains("the end of the output was left out"));
}

#[test]
fn a_crontabs_preview_is_json_too() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", "# mtimer: --name j\n30 2 * * * echo \"a\"\n");
    let job = sandbox.json("mtimer crontab tab --json --dry-run --from 2031-05-17");
    assert_eq!(
        [&job["name"], &job["next"], &job["command"]],
        ["j", "2031-05-17T02:30:00+00:00", "echo \"a\""]
    );
}

#[test]
fn the_lines_of_a_crontabs_jobs_never_mix() {
    let sandbox = Sandbox::new();
    let job = |name| {
        format!("# mtimer: --name {name}\n@reboot yes {} | head -n 200\n", str::repeat(name, 9000))
    };
    sandbox.write("tab", ["a", "b", "c"].map(job).concat() + "MAILTO=me\n0 0 31 2 * true\n");
    let crontab = sandbox.spawn("exec mtimer crontab --json tab > >(cat >log)");
    sandbox.until("test $(grep -c '\"event\":\"stop\"' log) = 3");
    let events = sandbox.events("log");
    for event in of_kind(&events, "output") {
        assert_eq!(event["text"], event["name"].as_str().unwrap().repeat(9000));
    }
    assert_eq!(of_kind(&events, "output").count(), 600);
    assert!(of_kind(&events, "message").any(|event| event["level"] == "warning"));
    crontab.signal(Signal::SIGTERM);
    assert_eq!(crontab.wait().stderr, "");
}

#[test]
fn a_stalled_reader_holds_up_no_run_and_is_told_what_it_missed() {
    let sandbox = Sandbox::new();
    let stalled = sandbox.stalled_reader("pipe");
    // Every line has the timer's name, so a long one fills the queue in fewer tries.
    let name = "n".repeat(128);
    let flood = format!(
        "--name {name} --retries 9000 --retry-delay 0 --stop-fcn 'touch over' -- no-such-program x"
    );
    let timer = sandbox.spawn(&format!("exec mtimer --json {flood} >pipe"));
    sandbox.until("test -e over");
    let mut reader = std::fs::File::open(sandbox.path("pipe")).unwrap();
    drop(stalled);
    std::io::copy(&mut reader, &mut std::fs::File::create(sandbox.path("log")).unwrap()).unwrap();
    assert_eq!(timer.wait().stderr, "");
    let events = sandbox.events("log");
    let texts: Vec<_> =
        of_kind(&events, "message").filter_map(|event| event["text"].as_str()).collect();
    assert!(texts.iter().any(|text| text.contains("left out")), "{texts:?}");
    assert!(of_kind(&events, "gap").count() > 0);
}

#[test]
fn it_is_refused_for_a_timer_that_has_no_standard_output() {
    Sandbox::new().fails("mtimer --json --detach -- true", 2, "--detach");
}
