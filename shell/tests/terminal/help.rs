use crate::session::*;

#[test]
fn help_explains_each_kind_of_thing() {
    let mut shell = Home::new().shell();
    shell.run("proc deploy (target; ; dry=false) {\r### Ships it.\rtrue\r}");
    let topics = [
        ("", "formats"),
        ("query", "groupBy"),
        ("std", "std.manifestJson"),
        ("commands", "compgen"),
        ("List", "List->append"),
        ("len", "# => "),
        ("split", "Str.split("),
        ("split", "std.split("),
        ("std.length", "std.length("),
        ("List.append", "call List->append("),
        ("jobs", "-l  show process ids too"),
        ("setvar", "setvar PLACE = EXPRESSION"),
        ("deploy", "proc deploy (target; ; dry=false)\n\n  Ships it."),
        ("grupBy", "did you mean 'groupBy'?"),
        ("sed", "man sed"),
    ];
    for (name, part) in topics {
        assert_has(shell.run(&format!("help {name}")), part);
    }
}

#[test]
fn help_knows_everything_that_is_declared() {
    let entries = shell::help::entries();
    let output = Home::new()
        .command(YSH)
        .args(["-c", "help @ARGV", "ysh"])
        .args(entries.iter().map(|entry| &entry.full_name))
        .output()
        .unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    let missing = entries.iter().filter(|entry| !text.contains(&format!("{}\n", entry.usage)));
    assert_eq!(missing.map(|entry| &entry.full_name).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn a_misspelling_gets_a_suggestion() {
    let mut shell = Home::new().shell();
    shell.run("var config = {timeout: 1}");
    let slips = [
        ("= toJsno(1)", "toJson"),
        ("= std.lenght([])", "length"),
        ("= 'a'.uper()", "upper"),
        ("call []->apend(1)", "append"),
        ("echo $confg", "config"),
        ("= config.timeuot", "timeout"),
        ("= config['timeuot']", "timeout"),
        ("histroy", "history"),
    ];
    for (code, meant) in slips {
        assert_has(shell.run(code), &format!("did you mean '{meant}'?"));
    }
}
