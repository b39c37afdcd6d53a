//! Random programs, which end soon and report values with `show()`.
//!
//! A variable's first letter gives its type. All are globals, so any declaration shadows another.
//! In a template, `<I>` is an expression of that type, `<i>` a variable, `<=i>` the start of an
//! assignment, `<+i>` that of a declaration, `<&>` the variable of the last of those, `<#>` a
//! counter, `<C>` a call and `<{>` the statements of a block.

use crate::random::Random;

const GLOBALS: &str = "var i0, i1, i2, f0, f1, f2 = 0, 7, -3, 0.5, -2.0, 1e300
var s0, s1, s2, a0, a1, a2 = '', 'ab', 'fifteen bytes..', 1, '12', 2.5
var l0, l1, d0, d1 = [1, 2, 3], [4, 5], {a: 1, b: 2}, {b: 3, a: 4}
var l2, d2 = l0, d0
func g0(x) { return (x) }
var g1, g2, kept = g0, g0, []
func poke(place, value) { call place->setValue(value); return (value) }
func gather(a, b=2, ...rest; n=3, ...others) { return ([a, b, len(rest), n, len(others)]) }
func meddle(self, at) { call io->evalInFrame(^(setvar i0 += 1; setvar i1 += 1), vm.getFrame(-2)); return (at) }
var spy, remove = Object(Object(null, {__index__: meddle}), {}), 'unset'
proc run (;;; block) { call io->eval(block) }
proc put (word; place) { call place->setValue(word) }
";

const ENDING: &str = "for each in (kept[:9]) { try { call show(each(1)) } }
call show([i0, i1, i2, f0, f1, f2, s0, s1, s2, l0, l1, l2, d0, d1, d2, a0, a1, a2])
";

/// The templates of a type: those that nest no further, and those that do.
fn templates(kind: char) -> (&'static [&'static str], &'static [&'static str]) {
    match kind {
        'I' => (
            &["<i>", "<i>", "<i>", "<i>", "<i>", "<i>", "0", "1", "2", "3", "(-1)", "7", "<E>"],
            &[
                "(<I> + <I>)",
                "(<I> - <I>)",
                "(<I> * <I>)",
                "(<I> // <I>)",
                "(<I> % <I>)",
                "(<i> + 1)",
                "(<I> % 4)",
                "(<I> // 2)",
                "(<I> & <I>)",
                "(<I> | <I>)",
                "(<I> ^ <I>)",
                "(<I> << <I>)",
                "(<I> >> <I>)",
                "(<I> ** 2)",
                "(-<I>)",
                "(~<I>)",
                "(<I> if <B> else <I>)",
                "(<I> or <I>)",
                "(<I> and <I>)",
                "len(<L>)",
                "len(<S>)",
                "<l>[0]",
                "<l>[-1]",
                "<L>[<I> % 2]",
                "<d>.a",
                "<D>['b']",
                "get(<D>, <S>, <I>)",
                "get(<d>, <s>, <i>)",
                "min(<i>, <I>)",
                "max(<I>, poke(&<i>, <I>))",
                "abs(<I>)",
                "int(<S>)",
                "len(<d>)",
                "(<I> // 4294967295)",
                "(<I> % 50021)",
                "(<D>?.a ?? <I>)",
                "(<L>?.[<I>] ?? <I>)",
                "sum(map(<L>[:3], . % 5 + <i> % 3))",
                "poke(&<i>, <I>)",
                "(<i> + poke(&<i>, <I>))",
                "(<A> + <I>)",
                "<l>[poke(&<l>, <L>)[0] % 2]",
                "(<i> + spy[0])",
                "min(<i>, spy?.[1])",
                "<C>",
                "<C>",
            ],
        ),
        'E' => (
            &[
                "9223372036854775807",
                "(-9223372036854775807 - 1)",
                "2147483647",
                "2147483648",
                "(-2147483649)",
                "4294967296",
                "63",
                "64",
                "32768",
                "9007199254740993",
            ],
            &[],
        ),
        'F' => (
            &["<f>", "<f>", "<f>", "0.0", "1.5", "(-0.0)", "9007199254740992.0", "INFINITY", "NAN"],
            &[
                "(<F> + <F>)",
                "(<F> - <I>)",
                "(<I> * <F>)",
                "(<F> * <F>)",
                "(<F> / <F>)",
                "(<I> / <I>)",
                "(-<F>)",
                "float(<I>)",
                "(<f> + 1)",
                "abs(<F>)",
                "min(<F>, <f>)",
            ],
        ),
        'S' => (
            &[
                "<s>",
                "<s>",
                "<s>",
                "''",
                "'a'",
                "'b'",
                "'12'",
                "'more than sixteen bytes'",
                "\"$<s>\"",
                "\"$<i>-${<s>}\"",
            ],
            &[
                "(<S> ++ <S>)",
                "\"a$[<i> + 1]\"",
                "str(<I>)",
                "<S>[1:]",
                "<S>[<I>:<I>]",
                "<S>.upper()",
                "<s>[<I> % 3]",
                "\"$[<I>]$[<S>]$[<I>]\"",
                "(<S>.split('a')?.[1]?.lower() ?? '')",
                "<S>.replace(/ < capture d> | < capture 'a' as s1> /, ^\"[$0|${2}|$s1]\")",
                "<S>.replace(/ [a-e]+ /, ^\"$0$<s>\", count=<I>)",
                "<S>.replace(/ < capture d : int> /, ^\"$1!\")",
                "<S>.replace(/ < capture d> /, ^\"$1${2:-none}\")",
                "join(split(<S> ++ u' \\t' ++ <S>), '/')",
                "type(<A>)",
                "(<S> or <S>)",
                "(<s> ++ poke(&<s>, <S>[:9]))",
            ],
        ),
        'B' => (
            &["true", "false", "<i>", "<s>", "(<i> < <i>)", "(<i> === 1)"],
            &[
                "(<I> < <I>)",
                "(<I> >= <I>)",
                "(<I> === <I>)",
                "(<I> !== <I>)",
                "(<I> <= <F>)",
                "(<F> > <F>)",
                "(<A> >= 1.5)",
                "(<a> >= 12 or <a> < 3)",
                "(<a> > 3 and <a> <= 12)",
                "(<f> < 0.0)",
                "(not (<F> < <F>))",
                "(<I> < <I> <= <I>)",
                "(<S> === <S>)",
                "(<A> === <A>)",
                "(<A> !== 1)",
                "(<A> < <A>)",
                "(<A> is null)",
                "(<a> is not null)",
                "(<l> is <l>)",
                "(<S> in <D>)",
                "(<S> not in <d>)",
                "(<S> ~ / d+ /)",
                "(<S> ~~ 'a*')",
                "(<S> ~~ '*[!a-e]?' ++ <S>)",
                "(<s> !~~ <s>)",
                "(<S> in [<s>, 'ab'])",
                "(not <B>)",
                "(<B> and <B>)",
                "(<B> or <B>)",
                "<A>",
            ],
        ),
        'L' => (
            &["<l>", "<l>", "[<i>, 1]"],
            &[
                "[<I>, <I>, <I>]",
                "(<L> ++ <L>)[:6]",
                "<L>[<I>:]",
                "[<I> for <i> in (<L>[:4])]",
                "[<I> for <i> in (0 ..< 3) if <B>]",
                "gather(<I>)",
                "gather(<I>, <I>, <I>; n=<I>)",
                "gather(...<L>; ...<D>)",
                "values(<D>)",
            ],
        ),
        'D' => (
            &["<d>"],
            &[
                "{a: <I>, b: <I>}",
                "{b: <I>, [<S>]: <I>, a: <i>}",
                "<d>",
                "{[<s>]: <I> for <s>, <i> in <D>}",
            ],
        ),
        'G' => (&["<g>", "(|<i>| <I>)", "(|<i>| <I>)", "(|x| poke(&<i>, <I>))"], &[]),
        _ => (
            &["<a>", "<a>", "null", "true", "'3'", "'1.5'"],
            &["<I>", "<F>", "<S>[:20]", "<L>", "<D>", "(<A> * <A>)", "(<A> or <A>)", "(<A> - 1)"],
        ),
    }
}

const SIMPLE: &[&str] = &[
    "call show(<I>)",
    "call show(<F>)",
    "call show(<S>)",
    "call show(<B>)",
    "call show(<A>)",
    "call show([<i>, <s>, <l>])",
    "<=i> = <I>",
    "<=i> += <I>",
    "<=i> -= 1",
    "<=i> *= <I>",
    "<=i> %= 5",
    "<=f> = <F>",
    "<=f> += <F>",
    "<=a> = <A>",
    "<=a> += 1",
    "<=s> = <S>[:30]",
    "<=s> = <s> ++ 'grows by this'",
    "<=s> = \"${<s>}x\"",
    "<=l> = <L>",
    "<=d> = <D>",
    "<=g> = <G>",
    "<=l>[0] = <I>",
    "<=l>[<I> % 2] += <I>",
    "<=d>.a = <I>",
    "<=d>.b += <I>",
    "<=d>[<S>] = <I>",
    "<+l> = <l>\nsetvar i0, <&>[i0 % 2] = <I>, <I>",
    "<+i> = <i>\nsetvar i0, <&> = <&>, i0",
    "<+l> = <l>\nsetvar <&>[0], <&>[<i> % 2] = <&>[<i> % 2], <&>[0]",
    "<+i> = <I>",
    "<+i> = <I>",
    "<+s> = <s>",
    "<+l> = <L>",
    "<+f> = <F>",
    "<+d> = <D>",
    "<+a> = <A>",
    "call <l>->append(<I>)",
    "call <l>->pop()",
    "call <d>->erase(<S>)",
    "call kept->append(<G>)",
    "for g0 in ([<G>]) { call show([g0(<I>), g0(poke(&g0, <G>)(1))]) }",
    "call setVar('IFS', <S>)",
    "<+i> = <I>\n$remove <&>\ncall show(<&>)\nsetvar <&> = 1",
    "call setVar('<i>', <I>)",
    "call show(getVar('<i>'))",
    "call show(io->evalExpr(^[<I>]))",
    "put \"w$<i>\" (&<s>)",
    "eval 'call show([<i>, <s>])'",
    "if (<B>) { error failed (code=9) }",
];

const COMPOUND: &[&str] = &[
    "if (<B>) {<{>}",
    "if (<B>) {<{>} elif (<B>) {<{>} else {<{>}",
    "case (<A>) {\n(1) | (2) {<{>}\n('a') {<{>}\n(<I>) {<{>}\n(else) {<{>}\n}",
    "case (<I>) {\n(0) {<{>}\n(1) | (7) {<{>}\n(-1) {<{>}\n}",
    "case (<S>) {\nab | 12 {<{>}\na* {<{>}\n/ 'b' / {<{>}\n* {<{>}\n}",
    "try {<{>}\ncall show(_error.code)",
    "run {<{>}",
    "shopt --unset nullglob {<{>}",
];

const LOOPS: &[&str] = &[
    "for <i> in (0 ..< 3) {<{>}",
    "for <i> in (<I> % 2 ..= 2) {<{>}",
    "for <i> in (9223372036854775805 ..< 9223372036854775807) {<{>}",
    "for <#>, <i> in (<l>) {\nif (<#> > 2) { break }<{>}",
    "for <#>, <s>, <i> in (<D>) {\nif (<#> > 2) { break }<{>}",
    "for <s> in a $<s> {<{>}",
    "var <#> = 0\nwhile (<#> < 3 and <B>) {\nsetvar <#> += 1<{>}",
];

#[derive(Default)]
struct Generator {
    /// The variables of the func that is being written; None at the top level.
    locals: Option<Vec<String>>,
    /// How many funcs have been written. Only those are called, so nothing recurses.
    funcs: usize,
    in_lambda: bool,
    loops: usize,
    counters: usize,
    assigned: String,
    text: String,
}

impl Generator {
    fn fill(&mut self, random: &mut Random, template: &str, depth: usize) {
        self.counters += 1;
        let (counter, mut rest) = (self.counters, template);
        while let Some(start) = rest
            .match_indices('<')
            .map(|(at, _)| at)
            .find(|&at| !rest[at + 1..].starts_with([' ', '<']) && !rest[at..].starts_with("<= "))
        {
            let end = start + rest[start..].find('>').unwrap();
            self.text += &rest[..start];
            let hole = &rest[start + 1..end];
            let kind = hole.chars().last().unwrap();
            let name = format!("{kind}{}", random.below(3));
            match hole {
                "#" => self.text += &format!("n{counter}"),
                "&" => self.text += &self.assigned,
                "{" => self.block(random, depth),
                "C" => self.call(random, depth),
                _ if kind.is_uppercase() => self.expression(random, kind, depth),
                _ if hole.len() == 1 => self.text += &name,
                _ => self.assignment(name, hole.starts_with('+')),
            }
            rest = &rest[end + 1..];
        }
        self.text += rest;
    }

    fn expression(&mut self, random: &mut Random, kind: char, depth: usize) {
        let (leaves, branches) = templates(kind);
        let is_leaf = depth == 0 || branches.is_empty() || random.one_in(3);
        let template = *random.pick(if is_leaf { leaves } else { branches });
        let was_in_lambda = self.in_lambda;
        self.in_lambda |= kind == 'G';
        self.fill(random, template, depth.saturating_sub(1));
        self.in_lambda = was_in_lambda;
    }

    fn call(&mut self, random: &mut Random, depth: usize) {
        let arguments = random.pick(&["<I>", "<I>, <I>", "<I>; s0=<S>"]);
        let template = match random.below(self.funcs + 1) {
            _ if self.in_lambda => "<i>".to_owned(),
            0 => "<G>(<I>)".to_owned(),
            number => format!("func{number}({arguments})"),
        };
        self.fill(random, &template, depth);
    }

    fn assignment(&mut self, name: String, declares: bool) {
        let keyword = match &mut self.locals {
            Some(locals) if locals.contains(&name) => "setvar",
            Some(locals) if declares => (locals.push(name.clone()), "var").1,
            Some(_) => "setglobal",
            None if declares => "var",
            None => "setvar",
        };
        self.text += &format!("{keyword} {name}");
        self.assigned = name;
    }

    fn statement(&mut self, random: &mut Random, depth: usize) {
        match random.below(10) {
            0 | 1 if depth > 0 => {
                let template = *random.pick(COMPOUND);
                self.fill(random, template, depth - 1);
            }
            2 | 3 if depth > 0 => {
                let template = *random.pick(LOOPS);
                self.loops += 1;
                self.fill(random, template, depth - 1);
                self.loops -= 1;
            }
            4 if self.loops > 0 => {
                let keyword = random.pick(&["break", "continue"]);
                let levels = 1 + random.below(self.loops);
                self.fill(random, &format!("if (<B>) {{ {keyword} {levels} }}"), 1);
            }
            5 if self.locals.is_some() && random.one_in(3) => {
                self.fill(random, "if (<B>) { return (<I>) }", 1)
            }
            _ => {
                let (template, depth) = (*random.pick(SIMPLE), random.below(4));
                self.fill(random, template, depth);
            }
        }
        self.text.push('\n');
    }

    fn block(&mut self, random: &mut Random, depth: usize) {
        self.text.push('\n');
        (0..=random.below(3)).for_each(|_| self.statement(random, depth));
    }

    fn func(&mut self, random: &mut Random) {
        let (params, locals) =
            *random.pick(&[("i0, i1=5; s0='z'", 3), ("i0, i1=i2", 2), ("i0", 1)]);
        self.locals = Some(["i0", "i1", "s0"][..locals].iter().map(|&name| name.into()).collect());
        self.text += &format!("func func{}({params}) {{", self.funcs + 1);
        (0..2).for_each(|_| self.block(random, 2));
        self.fill(random, "return (<I>)\n}\n", 2);
        (self.locals, self.funcs) = (None, self.funcs + 1);
    }
}

pub fn program(seed: u64) -> String {
    let (mut generator, random) =
        (Generator { text: GLOBALS.into(), ..Generator::default() }, &mut Random(seed));
    (0..random.below(4)).for_each(|_| generator.func(random));
    for _ in 0..8 {
        let template =
            if generator.funcs > 0 && random.one_in(2) { "call show(<C>)" } else { "<{>" };
        generator.fill(random, &format!("try {{ {template} }}\ncall show(_error.code)\n"), 2);
    }
    // A failure here ends the program, but code outside `try` is compiled in its own way.
    generator.text += ENDING;
    generator.block(random, 3);
    generator.text + ENDING
}
