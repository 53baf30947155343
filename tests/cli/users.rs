//! `--user`, and a crontab's user column.

use crate::pty::Terminal;
use crate::sandbox::{AS_NOBODY, Sandbox, skipped};

/// One that the user `nobody` may enter and not write to. None unless the tests run as root.
fn sandbox(test: &str) -> Option<Sandbox> {
    (!skipped(test, &format!("{AS_NOBODY} true"))).then(|| {
        let sandbox = Sandbox::new();
        sandbox.ok("chmod 755 .");
        sandbox
    })
}

#[test]
fn a_command_has_that_users_ids_and_variables_and_none_of_roots_descriptors() {
    let Some(sandbox) = sandbox("--user") else { return };
    let command = r#"'awk "/^(Uid|Gid|Groups|CapEff|CapPrm):/ { \$1 = \"\"; print }" /proc/$$/status; echo $USER $LOGNAME $HOME; ls /proc/$$/fd'"#;
    let expected = sandbox.ok("u=$(id -u nobody) g=$(id -g nobody) none=0000000000000000
         echo $u $u $u $u $g $g $g $g $(id -G nobody) $none $none nobody nobody ~nobody 0 1 2");
    for flags in ["", "--start-delay 0.1", "--capture --name c --log log"] {
        let line = format!("setpriv --groups 4 mtimer --user nobody {flags} -- {command} 7>secret");
        assert_eq!(sandbox.ok(&format!("{line} | xargs")), expected, "{flags}");
    }
}

#[test]
fn a_command_gets_nothing_of_roots_terminal_but_its_output_is_shown_there() {
    let Some(sandbox) = sandbox("--user on a terminal") else { return };
    let command = "for fd in 0 1 2; do test -t $fd; printf $?; done; (: </dev/tty) 2>/dev/null || printf none; echo >&2";
    let mut terminal =
        Terminal::running(&sandbox, 100, &format!("mtimer --user nobody -- '{command}'"));
    assert_eq!(terminal.status(&sandbox), "0");
    terminal.shows("111none");
}

#[test]
fn only_root_may_name_another_user_and_the_user_must_exist() {
    let Some(sandbox) = sandbox("--user refusals") else { return };
    sandbox.fails("mtimer --user no-such-user -- true", 2, "no-such-user");
    sandbox.ok("cp $(command -v mtimer) .");
    sandbox.fails(&format!("{AS_NOBODY} ./mtimer --user root -- true"), 2, "root");
}

#[test]
fn a_command_cannot_make_mtimer_write_where_its_user_could_not() {
    let Some(sandbox) = sandbox("--user and links") else { return };
    sandbox.ok("mkdir theirs; chown nobody theirs; echo kept >secret");
    for flag in ["--output", "--log"] {
        let line = format!(
            "mtimer --user nobody {flag} theirs/file --every 0.02 -n 3 --keep-going \
             -- 'ln -sf $PWD/secret theirs/file; echo line'; rm theirs/file"
        );
        let output = sandbox.run(&line);
        assert_eq!(output.status, 0, "{flag}: the link was not made: {output:?}");
        assert_eq!(sandbox.read("secret"), "kept\n", "{flag}");
    }
}

#[test]
fn a_user_column_gives_the_user_and_its_home_and_needs_a_file_of_roots() {
    let Some(sandbox) = sandbox("user column") else { return };
    sandbox.write("tab", "@reboot daemon echo $(id -un) $LOGNAME $PWD\n");
    let _crontab = sandbox.spawn("mtimer crontab tab --no-prefix >out 2>err");
    sandbox.await_lines("out", 1);
    assert_eq!(sandbox.words("out"), sandbox.ok("echo daemon daemon ~daemon"));
    assert!(sandbox.read("err").contains("user column"));
    for change in ["chmod g+w", "chown nobody"] {
        let line = format!("cp tab other; {change} other; mtimer crontab other --system");
        sandbox.fails(&format!("rm -f other; {line}"), 2, "writable by nobody else");
    }
}
