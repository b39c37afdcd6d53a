//! Cyclic and very deep values.

use nix::sys::resource::Resource;

use crate::script::{MB, Script, check_each};

/// Each makes a cycle that holds `load`.
const CYCLES: &[&str] = &[
    "var a = [load]; call a->append(a)",
    "var a = [load, 0]; setvar a[1] = a",
    "var a = [load]; call a->extend([a])",
    "var a = [load]; append x (a); call a->insert(0, [a])",
    "var d = {load}; setvar d.self = d",
    "var d = {load}; call d->update({d})",
    "var d = {load}; call d->append('all', d)",
    "var d = {load}; setvar d.obj = Obj.new(d, null)",
    "var d = {load}; setvar d.obj = Obj.new({}, Obj.new(d, null))",
    "var a = [load]; call a->append(a.indexOf)",
    "func f() { return ([f, load]) }",
    "proc p { p $load }",
    "var f; setvar f = || [f, load]",
    "var d = {load}; setvar d.f = || d",
    "func g(x) { return (&x) }; var place = g(load); call place->setValue([place, load])",
    "func g(x) { return (^(setvar x = [x, load, b])) }; var b = g(load); call io->eval(b)",
    "var block = ^(call io->eval(block); echo $load)",
    "var e = ^[[e, load]]",
    "var place; setvar place = &place",
    "var place = box(0); call place->setValue([place, load])",
    "var frame = vm.getFrame(-1)",
    "call setVar('dynamic', || load)",
    "func f(x) { return (load) }; var found = 'a'.search(/ <capture 'a' : f> /)",
    "var d = {load}; try { error failed (d=d) }; setvar d.error = _error",
    "var d = {load}; ctx push (d) { ctx set (self=d) }",
    "var d = io->evalToDict(^(func f() { return ([f, load]) }))",
];

#[test]
fn cycles_have_the_same_peak_at_ten_times_the_rounds() {
    let run = |cycle: &&&str| {
        let code = format!(
            "proc make {{ var load = repeat('a', 4000); {cycle} }}
            for rounds in ([2000, 20_000]) {{
              for i in (0 ..< rounds) {{ make }}
              grep VmHWM /proc/$$/status | tr -d -c r'0-9\\n'
            }}"
        );
        Script::new(&code).limit(Resource::RLIMIT_AS, 400 * MB).run()
    };
    // A leak would add 80 MB.
    check_each(CYCLES, run, |_, outcome| {
        let peaks: Vec<u64> = outcome.stdout.lines().map(|kb| kb.parse().unwrap()).collect();
        matches!(peaks[..], [first, later] if later < first + 2000)
    });
}

#[test]
fn what_a_captured_frame_grew_to_is_freed_in_time() {
    // Each round holds about 2 MB, in pieces that are all small.
    let growths = [
        "var xs = []; for i in (0 ..< 64) { call xs->extend(some) }",
        "var d = {}; for i in (0 ..< 8000) { setvar d[\"k$i\"] = [i, i, i, i] }",
        "var chain; for i in (0 ..< 8000) { setvar chain = [chain, text[i % 9:]] }",
    ];
    let run = |growth: &&&str| {
        let code = format!(
            "var some, text = list(0 ..< 2000), repeat('a', 200)
            func grow() {{ {growth}; var f = || f }}
            for round in (0 ..< 30) {{ call grow() }}
            grep VmHWM /proc/$$/status | tr -d -c 0-9"
        );
        Script::new(&code).run()
    };
    check_each(&growths, run, |_, outcome| outcome.stdout.parse().is_ok_and(|kb: u64| kb < 35_000));
}

#[test]
fn a_frame_that_is_still_in_reach_keeps_its_variables() {
    let bodies = [
        "func f() { return (n) }; return (f)",
        "var all = [|| n]; return (all[0])",
        "var all = {f: || n}; return (|| all.f())",
        "var all = [|| n]; return (wrap(all[0]))",
        "var f = wrap(|| n); return (f)",
        "var kept; for i in ([0]) { setvar kept = || n + i }; return (kept)",
    ];
    let run = |body: &&&str| {
        let code = format!(
            "func wrap(g) {{ return (|| g()) }}
            func make(n) {{ {body} }}
            var made = [make(n) for n in (0 ..< 3000)]; echo $[sum([f() for f in (made)])]"
        );
        Script::new(&code).run()
    };
    check_each(&bodies, run, |_, outcome| outcome.stdout == "4498500\n");
}

/// Each may fail, but only with an error.
const USES: &str = "
    try { call a === b }; try { call sort([a, b]) }; try { call [a].indexOf(b) }
    try { call std.equals(a, b) }; try { call assertEq(a, b) }; try { assert [a === b] }
    try { = a }; try { pp test_ (a) }; try { pp value (a) }; try { call pln(a) }
    try { json write (a) }; try { call toJson8(a) }; try { call std.toString(a) }
    try { call stringify(a, 'yaml') }; try { call unbox(a) }; try { call a.missing }
    try { call a() }; try { error failed (a=a) }";

fn check_used_and_dropped(builders: &[&str]) {
    let run = |builder: &&&str| {
        let code = format!(
            "func build() {{ var x = null; {builder}; return (x) }}
            var a = build(); var b = build()
            redir > /dev/null {{ {USES} }}
            setvar a, b = null, null; echo dropped"
        );
        Script::new(&code)
            .limit(Resource::RLIMIT_AS, 2000 * MB)
            .limit(Resource::RLIMIT_STACK, MB / 4)
            .run()
    };
    check_each(builders, run, |_, outcome| outcome.stdout == "dropped\n");
}

#[test]
fn cyclic_values_can_be_compared_printed_encoded_and_dropped() {
    check_used_and_dropped(&[
        "setvar x = [1]; call x->extend([x, x])",
        "setvar x = {}; setvar x.a = [x]; setvar x.b = x",
        "var d = {}; setvar x = Obj.new(d, Obj.new(d, null)); setvar d.self = x",
        "setvar x = &x",
    ]);
}

#[test]
fn a_list_a_million_deep_can_be_too() {
    check_used_and_dropped(&["for i in (0 ..< 1_000_000) { setvar x = [x] }"]);
}

#[test]
fn chains_of_every_other_kind_can_be_too() {
    let links = [
        "{inner}",
        "Obj.new({}, inner)",
        "Obj.new({inner}, null)",
        "|| inner()",
        "^(echo $inner)",
        "^[inner]",
        "&inner",
        "inner => type",
    ];
    let builders =
        links.map(|link| format!("for i in (0 ..< 50_000) {{ var inner = x; setvar x = {link} }}"));
    check_used_and_dropped(&builders.each_ref().map(String::as_str));
}
