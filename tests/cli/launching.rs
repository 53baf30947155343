//! A command can't tell whether it was started the ordinary way or as a prepared tick.

use crate::sandbox::Sandbox;

/// A tick's first try is prepared, and a retry is started the ordinary way.
const RETRY: &str = "--retries 1 --retry-delay 0";

#[test]
fn both_ways_give_the_same_process() {
    let sandbox = Sandbox::new();
    sandbox.write("bare", r#"echo "$0" "$@"; exit 1"#);
    sandbox.ok("{ echo '#!/bin/sh'; cat bare; } >script; chmod +x script bare; echo input >input");
    for setup in
        ["", "--ignore-signal=PIPE,HUP,INT,QUIT,CHLD,TSTP,TTOU,XFSZ --block-signal=USR1,TERM"]
    {
        // Each fails, so that it is tried again.
        for probe in [
            "grep -E '^(Sig[BIP]|Shd|Umask|Cpus_allowed:|NoNewPrivs)' /proc/self/status absent",
            "ls /proc/self/fd absent",
            "cat /proc/self/cmdline /proc/self/limits /proc/self/timerslack_ns absent",
            "grep -zvE '^MTIMER_(TIME|ATTEMPT)=' /proc/self/environ absent",
            "sh -c 'pwd; nice; set -- $(cut -d\" \" -f1,5 /proc/$$/stat); echo $(($1 - $2)); false'",
            "./script 'a b' ''",
            "./bare 'a b' ''",
            "cat - absent",
        ] {
            let line = format!("env {setup} mtimer {RETRY} -- {probe} 7</dev/null <input");
            let both = sandbox.run(&line).stdout;
            let (prepared, ordinary) = both.split_at(both.len() / 2);
            assert!(!ordinary.is_empty() && ordinary == prepared, "{line}\n{both}");
        }
    }
}

#[test]
fn both_ways_fail_alike() {
    let sandbox = Sandbox::new();
    sandbox.write("plain", "true\n");
    sandbox.write("lost", "#!/no/such\n");
    sandbox.write("junk", "\0\x01");
    sandbox.ok("chmod +x lost junk; cp /bin/true foreign");
    sandbox.ok(r"printf '\376\376' | dd of=foreign bs=1 seek=18 conv=notrunc status=none");
    for (program, status, message) in [
        ("plain", 126, "Permission denied"),
        ("lost", 127, "its interpreter /no/such was not found"),
        ("junk", 126, "Exec format error"),
        ("foreign", 126, "Exec format error"),
    ] {
        for way in ["", RETRY] {
            sandbox.fails(
                &format!("mtimer {way} -- ./{program}"),
                status,
                &format!("could not be started: {message}"),
            );
        }
    }
}
