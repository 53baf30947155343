//! Root lends its rights to nobody: whose jobs a crontab holds, and what they may ask for.

use crate::sandbox::{Sandbox, skipped};

/// Gives the script its own `/etc` and `/var/spool`, the user `ann.b`, and the folder `open`, to
/// which anybody may write. `users ARG...` prints whom each job of a crontab would run as.
const PRELUDE: &str = r#"
mkdir layers && mount -t tmpfs none layers && mkdir layers/{upper,work} || exit
mount -t overlay none -o lowerdir=/etc,upperdir=layers/upper,workdir=layers/work /etc || exit
mount -t tmpfs -o mode=755 none /var/spool || exit
echo 'ann.b:x:61001:61001::/usr:/bin/sh' >>/etc/passwd
printf 'ann.b:x:61001:\nstaff2:x:61002:ann.b\n' >>/etc/group
chmod 755 .; mkdir -m 777 open; mkdir -m 700 private; mkdir -p /var/spool/cron/crontabs /etc/crontabs
users() { mtimer crontab --dry-run "$@" | awk -F'  +' 'NR > 1 { print $4 }'; }
await() { for n in $(seq 6000); do eval "$1" && return; sleep 0.01; done; echo "never: $1"; }
"#;

/// Runs `script` as root in namespaces of its own, and gives its output and its messages.
#[track_caller]
fn as_root(script: &str) -> Option<(String, String)> {
    let probe = format!(
        "test $UID = 0 && unshare -mpf --mount-proc bash -c '{}'",
        PRELUDE.split("echo").next()?
    );
    if skipped("a test of root's rights", &probe) {
        return None;
    }
    Some(Sandbox::new().unshared("-mpf --mount-proc", &format!("{PRELUDE}{script}")))
}

#[track_caller]
fn check(script: &str, printed: &str, messages: &[&str]) {
    let Some((output, errors)) = as_root(script) else { return };
    assert_eq!(output, printed, "{errors}");
    assert_eq!(errors.lines().count(), messages.len(), "{errors}");
    for (line, message) in errors.lines().zip(messages) {
        assert!(line.contains(message), "wanted {message:?}: {errors}");
    }
}

#[test]
fn a_file_in_crons_folders_runs_as_the_user_that_it_is_named_for() {
    let script = r#"
        for spool in /var/spool/cron/crontabs /var/spool/cron /etc/crontabs; do
            for name in ann.b nobody root; do echo '@daily true' >$spool/$name; done
            chown nobody $spool/nobody; users $spool
        done
        ln -s /etc/crontabs/nobody link; users link; users --user daemon /etc/crontabs
        echo '@reboot echo $(id -un) $PWD' >/etc/crontabs/ann.b
        mtimer crontab /etc/crontabs/ann.b --no-prefix >out & await 'test -s out'; cat out"#;
    let printed = "ann.b nobody - ".repeat(3) + "nobody ann.b nobody daemon ann.b /usr";
    check(script, &printed, &[]);
}

#[test]
fn other_systems_folders_count_too_wherever_they_are_mounted() {
    let script = "for spool in var/cron/tabs usr/lib/cron/tabs private/var/at/tabs host/var/spool/cron/tabs app/tabs; do
        mkdir -p $spool; echo '@daily true' >$spool/nobody; users $spool/nobody; done";
    check(script, "nobody nobody nobody nobody -", &[]);
}

#[test]
fn a_file_in_crons_folders_is_refused_if_it_belongs_to_another_than_its_name_says() {
    let script = "cd /etc/crontabs; for name in root nobody; do echo '@reboot true' >$name; chown ann.b $name
        mtimer crontab $name; echo $?; done";
    let refusals =
        ["named for root, but belongs to ann.b", "named for nobody, but belongs to ann.b"];
    check(script, "2 2", &refusals);
}

#[test]
fn a_primary_group_that_can_write_a_file_is_named_unless_it_is_private() {
    let script = "own() { echo '@daily true' >$1; chown $1: $1; chmod 664 $1; users -q $1 >/dev/null; users $1 2>&1 | grep -c 'the group'; }
        own ann.b; own nobody; echo 'bob:x:61003:61001::/:/bin/sh' >>/etc/passwd; own ann.b";
    check(script, "0 1 1", &[]);
}

#[test]
fn a_users_own_file_has_no_user_column() {
    // busybox keeps every user's file as root's.
    let script = "echo '@daily root id' >/etc/crontabs/nobody; users -q /etc/crontabs; users -q --system /etc/crontabs";
    check(script, "nobody nobody", &[]);
}

#[test]
fn a_strangers_file_in_crons_folders_is_skipped() {
    let script = "cd /etc/crontabs; \
        for name in 0 gone roots; do echo '@daily true' >$name; done; \
        chown nobody 0 gone; \
        users .";
    check(script, "-", &["0: skipped, since it is named for no user", "gone: skipped"]);
}

#[test]
fn elsewhere_a_file_runs_as_its_owner_if_it_is_named_for_that_user() {
    let script = "echo '@daily true' >nobody; users nobody; chown nobody nobody; users nobody; users nobody --user daemon";
    check(
        script,
        "- nobody daemon",
        &["nobody: it is named for its owner, so its jobs run as nobody"],
    );
}

#[test]
fn a_file_that_others_can_write_runs_with_one_warning_that_says_who() {
    let script = r#"
        fresh() { rm -f tab; printf '@daily true\n@hourly true\n' >tab; }
        fresh; chown nobody tab; users tab; users - <tab; users tab --user daemon
        fresh; chgrp staff2 tab; chmod g+w tab; users tab
        fresh; chmod o+w tab; users tab; cat tab | users -
        fresh; mkdir theirs; chown ann.b theirs; cp tab theirs; users theirs/tab
        printf '# mtimer: --user root\n@daily true\n' >tab; chown nobody tab; users tab --user daemon"#;
    check(
        script,
        "- - - - daemon daemon - - - - - - - - root",
        &[
            "tab: the user nobody can write it, and so has the rights of root",
            "stdin: the user nobody can write it",
            "tab: the group staff2 can write it",
            "tab: anybody can write it",
            "theirs/tab: the user ann.b can write it",
            "since a '# mtimer:' line in it has --user or --log",
        ],
    );
}

#[test]
fn a_link_to_a_file_with_a_user_column_must_be_roots() {
    let script =
        "echo '@daily daemon true' >tab; ln -s tab near; ln -s near far; users --system far
        chown -h nobody near; users --system far";
    check(
        script,
        "daemon",
        &["far: it has a user column, so a link that leads to it must be root's"],
    );
}

#[test]
fn a_file_that_its_user_can_write_has_only_that_users_rights() {
    let script = r#"
        try() { printf '# mtimer: %s\n@reboot true\n' "$1" >$tab; chown nobody $tab; mtimer crontab $flags $tab; echo $?; }
        for tab in tab /etc/crontabs/nobody; do
            test $tab = tab && flags='--user nobody' || flags=
            try '--user root'; try '--User=0'; try '--log private/f'; try '--output private/f'
        done; ls private
        printf '# mtimer: --user nobody --log open/log\n@reboot true\n' >tab
        mtimer crontab --user nobody tab & await 'grep -qs stop open/log'; stat -c %U open/log"#;
    let refusals =
        ["cannot choose a user", "cannot choose a user", "Permission denied", "Permission denied"];
    check(script, "2 2 2 2 2 2 2 2 nobody", &refusals.repeat(2));
}

#[test]
fn roots_own_file_and_flags_keep_roots_rights() {
    let script = r#"
        printf '# mtimer: --user daemon --log private/a\n@reboot true\n' >tab
        echo '@reboot true' >theirs; chown nobody theirs
        mtimer crontab --user nobody --log private/b tab theirs &
        await 'grep -qs stop private/a && grep -qs stop private/b'; users --user nobody tab"#;
    check(script, "daemon", &[]);
}

#[test]
fn a_users_link_does_not_get_a_private_file_read() {
    let script = "echo 'SECRET=1' >private/tab; \
        ln -s ../private/tab open/tab; \
        chown -h nobody open/tab; \
        users --user nobody open/tab";
    check(script, "", &["a link that is not root's leads to it, and nobody may not read it"]);
}

#[test]
fn a_log_is_no_longer_opened_as_root_once_its_user_can_replace_it() {
    for change in ["chown nobody logs", "chmod o+w logs"] {
        let script = format!(
            r#"mkdir logs; echo kept >secret
            mtimer --name t --user nobody --log logs/ev --every 0.02 --keep-going \
                -- 'ln -sf $PWD/secret logs/ev 2>/dev/null; true' 2>said &
            await 'test -s logs/ev'; {change}; await 'test -L logs/ev && grep -q "cannot write the log" said'
            mtimer stop t; cat secret"#
        );
        check(&script, "kept", &[]);
    }
}

#[test]
fn a_job_is_not_started_in_a_state_folder_that_its_user_has_replaced() {
    let script = r#"
        mkdir theirs; chown nobody theirs; export MTIMER_DIR=$PWD/theirs/state
        printf '# mtimer: --name job\n@yearly true\n' >tab
        mtimer crontab --user nobody tab 2>said & await 'test "$(mtimer get job Running 2>&1)" = on'
        pid=$(mtimer get job Pid); mv theirs/state theirs/moved; ln -s ../private theirs/state
        kill -KILL $pid; await 'grep -q "could replace" said'; ls -A private"#;
    check(script, "", &[]);
}

#[test]
fn another_users_command_loses_roots_login_and_keeps_the_rest() {
    let script = r#"
        export SSH_AUTH_SOCK=a XDG_RUNTIME_DIR=b DBUS_SESSION_BUS_ADDRESS=c SUDO_USER=d SSH_HOST=e DB_URL=f
        names() { mtimer "$@" -- env | grep -oE '^(SSH|XDG|DBUS|SUDO|DB|MTIMER_DIR)[A-Z_]*' | xargs; }
        names --user nobody; echo /; names --user nobody -e XDG_CACHE_HOME=g -e MTIMER_DIR=h; echo /
        MTIMER_DIR=$PWD/open names --user nobody; echo /; names --user root | wc -w"#;
    let printed = "DB_URL SSH_HOST / DB_URL MTIMER_DIR SSH_HOST XDG_CACHE_HOME / DB_URL MTIMER_DIR SSH_HOST / 7";
    check(script, printed, &[]);
}

#[test]
fn the_program_and_the_directory_are_looked_for_as_the_user() {
    let script = r#"
        cp /bin/false private/id; cp /bin/true private/only; install -m 700 /bin/false open/id
        PATH=$PWD/private:$PWD/open:$PATH
        mtimer --user nobody -- id -un; mtimer --user nobody -d 0.01 -- only x; echo $?
        mtimer --user nobody -C private --error-fcn 'echo paged' -- true; echo $?"#;
    check(
        script,
        "nobody 127 paged 125",
        &["the program only was not found", "command not found", "cannot enter its directory"],
    );
}

#[test]
fn the_user_is_looked_up_for_each_run() {
    let script = r#"
        mtimer --detach --name t --user ann.b --cron @yearly --output open/out -- 'id -Gn; echo $HOME' >/dev/null
        mtimer trigger t --wait; sed -i 's/:ann.b$/:/' /etc/group; sed -i 's|61001::/usr|61001::/var|' /etc/passwd
        mtimer trigger t --wait; await 'grep -q var open/out'; cat open/out
        sed -i /^ann.b/d /etc/passwd; mtimer trigger t --wait; echo $?"#;
    check(script, "ann.b staff2 /usr ann.b /var 125", &["its user ann.b was not found"]);
}
