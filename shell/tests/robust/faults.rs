//! What the system can refuse: output, descriptors, processes and folders.

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Stdio;

use nix::sys::resource::Resource;

use crate::script::{Outcome, Script, YSH, check_each};

/// Each way to write to standard output.
const WRITERS: &[&str] = &[
    "echo a",
    "write a",
    "printf a",
    "json write ([1])",
    "json8 write ([1])",
    "= 1",
    "pp value (1)",
    "pp test_ (1)",
    "call pln(1)",
    "pwd",
    "type echo",
    "help echo",
    "shopt -p errexit",
    "umask",
    "ulimit -n",
    "kill -l",
    "for i in 1 2 { echo $i }",
    "forkwait { echo a }",
    "true | echo a",
];

const READERS: &[&str] =
    &["read -r x", "read --all", "read --raw-line", "json read", "for x in (io.stdin) { true }"];

/// Each way to start a process.
const STARTERS: &[&str] = &[
    "/bin/true",
    "forkwait { true }",
    "fork { true }",
    "true | true",
    "/bin/true | /bin/true",
    "var x = $(cd .)",
    "var x = $(/bin/true | /bin/true)",
    "true <(true)",
    "call io.captureAll(^(true))",
];

fn with_closed(code: &str, descriptors: &'static [i32]) -> Script {
    Script::new(code).prepared(|| descriptors.iter().try_for_each(|&fd| nix::unistd::close(fd)))
}

fn into_closed_pipe(code: &str) -> Outcome {
    // The pipe is made in the child, where no other test's child can inherit its reading end.
    let prepare = || nix::unistd::dup2_stdout(nix::unistd::pipe()?.1);
    Script::new(code).prepared(prepare).run()
}

#[test]
fn a_closed_pipe_ends_the_shell_quietly() {
    check_each(
        WRITERS,
        |code| into_closed_pipe(code),
        |_, outcome| {
            let by_signal = outcome.status.signal() == Some(libc::SIGPIPE);
            by_signal && outcome.stderr.is_empty() || outcome.status.code() == Some(141)
        },
    );
    Script::new("while (true) { echo y } | head -n 1; echo @_pipeline_status")
        .run()
        .prints("y\n0 0\n");
}

#[test]
fn a_closed_pipe_is_an_error_where_its_signal_is_ignored() {
    let run = |code: &&&str| into_closed_pipe(&format!("trap --ignore PIPE; {code}"));
    check_each(WRITERS, run, |_, outcome| outcome.fails(1, "Broken pipe"));
}

#[test]
fn a_full_disk_is_an_error() {
    let full = || File::create("/dev/full").unwrap();
    let run = |code: &&&str| Script::new(code).with(|command| command.stdout(full())).run();
    check_each(WRITERS, run, |_, outcome| outcome.fails(1, "No space left on device"));
    Script::new("try { write a > /dev/full }; echo $[_error.code]").run().prints("1\n");
    let unheard = Script::new("= 1 / 0").with(|command| command.stderr(full())).run();
    assert_eq!(unheard.status.code(), Some(3));
}

#[test]
fn a_save_that_fails_leaves_the_old_file() {
    let code = "trap --ignore XFSZ; echo 1 > a.json
        try { call save(range(0, 9999), 'a.json') }
        echo $[_error.message.contains('too large')] $(ls -A) $(cat a.json)";
    Script::new(code).limit(Resource::RLIMIT_FSIZE, 1000).run().prints("true a.json 1\n");
}

#[test]
fn a_closed_stream_is_an_error() {
    let is_refused = |_: &&&str, outcome: &Outcome| outcome.fails(1, "Bad file");
    check_each(WRITERS, |code| with_closed(code, &[1]).run(), is_refused);
    check_each(READERS, |code| with_closed(code, &[0]).run(), is_refused);
}

#[test]
fn files_and_pipes_do_not_take_the_place_of_closed_streams() {
    let code = "echo a > f; echo b | cat >> f; write $(echo c) >> f; cat <<< d >> f
        cat <(echo e) >> f; read -r x < f; echo $x >> f; try { echo lost; } ; = 1 / 0";
    let mut script = with_closed(code, &[0, 1, 2]);
    assert_eq!(script.run().status.code(), Some(3));
    assert_eq!(fs::read_to_string(script.path("f")).unwrap(), "a\nb\nc\nd\ne\na\n");
}

#[test]
fn running_out_of_descriptors_is_an_error() {
    let users = [
        "echo a > f",
        "read -r x <<< a",
        "true | true",
        "var x = $(cd .)",
        "true <(true)",
        "call io.captureAll(^(true))",
        "source /dev/null",
        "call load('/dev/null', 'text')",
        "call save(1, 'a.json')",
        "write -- *",
        "= glob('**/*')",
    ];
    let run = |code: &&str| {
        Script::new(&format!("ulimit -n 3; try {{ {code} }}; echo $[_error.code > 0]; {code}"))
            .run()
    };
    check_each(users, run, |_, outcome| {
        outcome.stdout == "true\n" && outcome.stderr.contains("Too many open files")
    });
}

#[test]
fn no_descriptor_is_lost_when_few_are_left() {
    let code = "ls /proc/$$/fd > before
        for most in (4 ..< 20) {
          ulimit -S -n $most
          try { true | true | true < /dev/null 2> f; var x = $(cat <(true) <<< a) }
          try { call io.captureAll(^(true)) }
        }
        ulimit -S -n 256; ls /proc/$$/fd > after; diff before after";
    Script::new(code).run().prints("");
}

#[test]
fn a_failed_fork_is_an_error() {
    const NOBODY: u32 = 65534;
    // Root ignores the limit, and another user may not reach the build folder.
    let shared = tempfile::tempdir().unwrap();
    fs::set_permissions(&shared, fs::Permissions::from_mode(0o755)).unwrap();
    Script::of_program("cp", &[YSH]).with(|command| command.arg(shared.path())).run().prints("");
    let run = |code: &&&str| {
        let code = format!("ulimit -u 0; try {{ {code} }}; echo $[_error.code]; {code}");
        let mut script = Script::of_program(shared.path().join("ysh"), &["-c", &code]);
        if nix::unistd::geteuid().is_root() {
            script.command.uid(NOBODY).gid(NOBODY).current_dir(&shared);
        }
        script.run()
    };
    check_each(STARTERS, run, |_, outcome| {
        outcome.stdout == "1\n" && outcome.fails(1, "Can't start a process")
    });
}

#[test]
fn a_deleted_working_folder_stops_only_what_needs_it() {
    let run =
        |code: &&str| Script::new(&format!("mkdir gone; cd gone; rmdir ../gone; {code}")).run();
    let working = [
        "cd ..; echo ok",
        "cd / { echo ok }",
        "echo ok *",
        "/bin/echo ok",
        "$[ENV.SH] -c 'echo ok'",
        "$[ENV.SH] -c 'cd /; echo ok'",
        "echo 'echo ok' > ~/a.ysh; $[ENV.SH] ~/a.ysh",
    ];
    check_each(working, run, |_, outcome| outcome.stdout == "ok\n");
    let failing = ["echo a > f", "pwd -P", "source a.ysh", "cd below"];
    check_each(failing, run, |_, outcome| outcome.fails(1, "No such file or directory"));
}

#[test]
fn programs_inherit_no_descriptor_of_the_shells_own() {
    let places = [
        "LIST",
        "LIST < /dev/null 2> /dev/null",
        "redir < /dev/null 2>&1 { LIST }",
        "true | LIST | cat",
        "{ true; LIST } | cat",
        "true | { LIST }",
        "write $(LIST)",
        "write $(true; LIST)",
        "cat <(LIST)",
        "write -n $[io.captureAll(^(true; LIST)).stdout]",
        "fork { LIST }; wait",
        "LIST <<< a",
        "write a b | { read -r x; LIST }",
        "echo 'LIST' > a.ysh; source a.ysh",
        "echo 'LIST' > a.ysh; $[ENV.SH] a.ysh",
        "trap --add EXIT { LIST }",
        "redir 2> /dev/null { exec LIST }",
    ];
    let direct = Script::of_program("ls", &["/proc/self/fd"]).run().stdout;
    let run = |code: &&str| Script::new(&code.replace("LIST", "ls /proc/self/fd")).run();
    check_each(places, run, |_, outcome| outcome.stdout == direct);
}

#[test]
fn no_zombie_stays() {
    let failing = [
        "/no/such/program | true",
        "/bin/true | { = 1 / 0 }",
        "true <(true) $[1 / 0]",
        "cat <(false) > /no/such/file",
        "for x in 1 { /bin/true | break }",
        "fork { true }; fork { /bin/true }",
    ];
    // A background job is reaped while the shell computes. One that never is hangs the test.
    let run = |code: &&&str| {
        let children = "/proc/$$/task/$$/children";
        let wait =
            format!("while (true) {{ read --all < {children}; if (not _reply) {{ break }} }}");
        Script::new(&format!("try {{ {code} }}; {wait}; echo none")).run()
    };
    check_each(STARTERS.iter().chain(&failing), run, |_, outcome| outcome.stdout == "none\n");
}

#[test]
fn output_is_not_lost_however_the_shell_ends() {
    let endings = ["exit 3", "= 1 / 0", "exec true", "kill -KILL $$", "kill -TERM $$", "\n)"];
    let run = |ending: &&str| {
        Script::new(&format!("for i in (0 ..< 3) {{ write -n $i }}\n{ending}")).run()
    };
    check_each(endings, run, |_, outcome| outcome.stdout == "012");
}

#[test]
fn a_pipe_that_does_not_block_takes_all_the_output() {
    use nix::fcntl::{FcntlArg, OFlag, fcntl};
    let unblock = || fcntl(std::io::stdout(), FcntlArg::F_SETFL(OFlag::O_NONBLOCK)).map(drop);
    let outcome = Script::new("write -n $[repeat('a', 3_000_000)]").prepared(unblock).run();
    assert_eq!((outcome.stdout.len(), outcome.stderr), (3_000_000, String::new()));
}

#[test]
fn what_is_not_read_is_left_for_the_next_command() {
    let first_line = [
        "read -r x",
        "read --raw-line",
        "read --num-bytes 2",
        "read -n 1 x; read -r x",
        "for x in (io.stdin) { break }",
        "try { for x in (io.stdin) { = 1 / 0 } }",
        "mapfile -n 1",
        "forkwait { read --raw-line }",
        "var x = $(read --raw-line)",
        "$[ENV.SH] -c 'for x in (io.stdin) { exit }'",
        "read --raw-line; read --raw-line <<< other",
    ];
    let rest = "2\n".repeat(2000);
    let next = ["cat", "exec cat", "cat | cat", "write $(cat)", "read --all; write -n $_reply"];
    let pairs = first_line.iter().flat_map(|first| next.map(|next| format!("{first}; {next}")));
    let from_file = |code: &String| {
        let script = Script::new(code);
        fs::write(script.path("input"), format!("1\n{rest}")).unwrap();
        let input = File::open(script.path("input")).unwrap();
        script.with(|command| command.stdin(input)).run()
    };
    let from_pipe = |code: &String| {
        let mut script = Script::new(code).with(|command| command.stdin(Stdio::piped()));
        let mut child = script.start();
        child.stdin.take().unwrap().write_all(format!("1\n{rest}").as_bytes()).unwrap();
        Outcome::of(child)
    };
    check_each(pairs.clone(), from_file, |_, outcome| outcome.stdout == rest);
    check_each(pairs, from_pipe, |_, outcome| outcome.stdout == rest);
}
