//! A command can't tell whether it was started the ordinary way or as a prepared tick.

use crate::sandbox::Sandbox;

/// The first run of a timer with no delay is started the ordinary way.
const WAYS: [&str; 2] = ["", "-d 0.05"];

#[test]
fn both_ways_give_the_same_process() {
    let sandbox = Sandbox::new();
    sandbox.ok(r#"printf '#!/bin/sh\necho "$0" "$@"\n' >script; echo 'echo "$0" "$@"' >bare; chmod +x script bare"#);
    for setup in
        ["", "--ignore-signal=PIPE,HUP,INT,QUIT,CHLD,TSTP,TTOU,XFSZ --block-signal=USR1,TERM"]
    {
        for probe in [
            "grep -E '^(Sig[BIP]|Shd|Umask|Cpus_allowed:|NoNewPrivs)' /proc/self/status",
            "ls /proc/self/fd",
            "cat /proc/self/cmdline /proc/self/limits /proc/self/timerslack_ns",
            "env -u MTIMER_TIME -u MTIMER_SCHEDULED",
            "sh -c 'pwd; nice; set -- $(cut -d\" \" -f1,5 /proc/$$/stat); echo $(($1 - $2))'",
            "./script 'a b' ''",
            "./bare 'a b' ''",
            "head -1",
        ] {
            let [ordinary, prepared] = WAYS.map(|way| {
                sandbox.ok(&format!("env {setup} mtimer {way} -- {probe} 7</dev/null <<<input"))
            });
            assert!(
                !ordinary.is_empty() && ordinary == prepared,
                "{setup} {probe}\n{ordinary}\n{prepared}"
            );
        }
    }
}

#[test]
fn both_ways_fail_alike() {
    let sandbox = Sandbox::new();
    sandbox.ok(r"echo true >plain; printf '#!/no/such\n' >lost; printf '\0\1' >junk; cp /bin/true foreign; printf '\376\376' | dd of=foreign bs=1 seek=18 conv=notrunc status=none; chmod +x lost junk");
    for (program, status, message) in [
        ("plain", 126, "Permission denied"),
        ("lost", 127, "its interpreter /no/such was not found"),
        ("junk", 126, "Exec format error"),
        ("foreign", 126, "Exec format error"),
    ] {
        for way in WAYS {
            sandbox.fails(
                &format!("mtimer {way} -- ./{program}"),
                status,
                &format!("could not be started: {message}"),
            );
        }
    }
}
