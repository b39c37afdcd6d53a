use super::*;

/// The text of each group, or the error.
fn groups(ere: &str, text: &str, anchor: Anchor) -> String {
    match Needle::Ere(&ere.into()).find(&text.into(), anchor) {
        Ok(Some(found)) => {
            let texts = found.captures().map(|group| group.span.map_or("-", |span| &text[span]));
            texts.collect::<Vec<_>>().join(" ")
        }
        Ok(None) => "no match".to_owned(),
        Err(error) => {
            let failure = error.failure().unwrap();
            assert_eq!(failure.code, 2);
            failure.message.clone()
        }
    }
}

/// Gives the same numbers on every run, each below the bound it is asked for.
fn generator() -> impl FnMut(usize) -> usize {
    let mut seed = 3u64;
    move |bound| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (seed >> 33) as usize % bound
    }
}

#[test]
fn backtracking_a_straight_pattern_agrees_with_the_automata() {
    let pieces = ["a", "ab", "[ab]+", "(b*)", "(.?)", "[bc]{2,3}", "(a+(c?))", ".*", "^", "$"];
    let pieces = [&pieces[..], &["(ab|ac|b)", "(?:bbc|aa)", "(a|ab)"]].concat();
    let mut random = generator();
    for _ in 0..1_000 {
        let ere: String = (0..=random(5)).map(|_| pieces[random(pieces.len())]).collect();
        let regex = Regex::cached(&ere.as_str().into(), Flags::default());
        for length in [0, 3, 5, 8, 8, 8, 400] {
            let text: Vec<u8> = (0..length).map(|_| b"aabbc"[random(5)]).collect();
            let input = regex_automata::Input::new(&text).range(random(2).min(length)..);
            let run = |alphabet| {
                let mut slots = Slots::default();
                let span = regex.run(&input, alphabet, Some(&mut slots)).unwrap();
                assert_eq!(span, regex.run(&input, alphabet, None).unwrap());
                span.map(|span| (span, slots))
            };
            assert_eq!(run(Alphabet::Ascii), run(Alphabet::Unicode), "{ere} on {input:?}");
            let found = regex.find(&text, Anchor::From(input.start()), Alphabet::Ascii, None);
            assert_eq!(found.unwrap(), run(Alphabet::Unicode).map(|(span, _)| span), "{ere}");
        }
    }
    let slow = "a*".repeat(30) + "b";
    assert_eq!(groups(&slow, &"a".repeat(5_000), Anchor::From(0)), "no match");
}

#[test]
fn the_leftmost_match_is_the_longest() {
    for (ere, text, expected) in [
        ("a|ab|abc", "xabcd", "abc"),
        ("(a|ab)(c|bcd)?", "abce", "abc ab c"),
        ("a?(ab)?", "ab!", "ab ab"),
        ("(if|[a-z]+)|(x)", "iffy!", "iffy iffy -"),
        (r"\<(é|éa)\>|\<é", "xé éa b", "éa éa"),
        ("(a){0}(b)", "ab", "b - b"),
    ] {
        assert_eq!(groups(ere, text, Anchor::From(0)), expected, "{ere}");
    }
}

#[test]
fn generated_patterns_match_the_longest_substring_that_matches_whole() {
    let pieces =
        ["a", "b", "ab", "[ab]", "c", "?", "*", "+", "{2}", "{1,2}", "|", "(", ")", "(a|b)"];
    let mut random = generator();
    let mut compared = 0;
    for _ in 0..1_200 {
        let ere: String = (0..=random(7)).map(|_| pieces[random(pieces.len())]).collect();
        let ere = Str::from(ere.replace('?', "{0,1}"));
        for _ in 0..10 {
            let text: Vec<u8> = (0..6).map(|_| b"aabbc"[random(5)]).collect();
            let Ok(found) = Needle::Ere(&ere).find(&Str::new(&text), Anchor::At(0)) else { break };
            let matches_whole = |&end: &usize| {
                let at_end = Needle::Ere(&ere).find(&Str::new(&text[..end]), Anchor::End).unwrap();
                at_end.is_some_and(|found| found.span().start == 0)
            };
            let longest = (0..=text.len()).rev().find(matches_whole);
            assert_eq!(found.map(|found| found.span().end), longest, "{ere} on {text:?}");
            compared += 1;
        }
    }
    assert!(compared > 3_000);
}

#[test]
fn classes_know_unicode_and_stray_bytes_match_only_themselves() {
    assert_eq!(groups(r"([[:alpha:]]+)\W([^a])", "1été—μ", Anchor::From(0)), "été—μ été μ");
    assert_eq!(groups(r"[]a\-]+", r"x]\-a", Anchor::From(0)), r"]\-a");
    let finds = |ere: &[u8]| search(&b"\xff"[..].into(), &ere.into()).unwrap().is_some();
    assert!(finds(b"\xff") && !finds(b".") && !finds(b"[^a]"));
}

#[test]
fn perls_forms_have_their_meaning() {
    for (ere, text, expected) in [
        (r"\d+\D", "odd 12x", "12x"),
        (r"a\tb\r\n", "a\tb\r\n", "a\tb\r\n"),
        (r"[\d\s]+", r"d\s 1", " 1"),
        (r"[^\W\d]+", "1été2", "été"),
        (r"[\t-\r]+", "t\t\n\r", "\t\n\r"),
        (r"[\w-.]+", r"\a-b.c/", "a-b.c"),
        (r"[\.\w\-]+", r"\a-b.c\", "a-b.c"),
        (r"[a\-z]+", r"\b-az", "-az"),
        (r"\[([^\]]*)\]", r"[a\b] [c]", r"[a\b] a\b"),
        ("<(.+?)>", "<a><b>", "<a> a"),
        ("(a{1,3}?)(a??)(a*)", "aaa", "aaa a  aa"),
        ("a|ab|x+?", "ab", "a"),
        (".*?b|.*?c", "cb", "cb"),
        (r"a|ab|\d", "ab", "ab"),
        ("(?i)é[b-c]", "ÉB", "ÉB"),
        ("((?i)a)b", "AB Ab", "Ab A"),
        ("(?i:a)b", "AB Ab", "Ab"),
        ("(?:ab)+(c)", "ababc", "ababc c"),
        // What has no form of Perl's is POSIX's.
        (r"[\]+[a]", r"\\a", r"\\a"),
        (r"[\.]+", r"a\.", r"\."),
        (r"[\\d]+", r"1\d", r"\d"),
    ] {
        assert_eq!(groups(ere, text, Anchor::From(0)), expected, "{ere}");
    }
    let found = search(&"v12".into(), &r"(v)(?<n>\d+)".into()).unwrap().unwrap();
    assert_eq!(found.captures().map(|it| it.name).collect::<Vec<_>>(), [None, None, Some("n")]);
    let slow = "(?:a*?)*?".repeat(20) + "b";
    assert_eq!(groups(&slow, &"a".repeat(5_000), Anchor::From(0)), "no match");
}

#[test]
fn anchors_place_the_match() {
    assert_eq!(groups("^b", "ab", Anchor::From(1)), "no match");
    assert_eq!(groups("^b", "ab", Anchor::At(1)), "b");
    assert_eq!(groups("x|b", "ab", Anchor::At(0)), "no match");
    assert_eq!(groups("a|b+", "abb", Anchor::End), "bb");
    assert_eq!(groups("", "ab", Anchor::From(3)), "no match");
}

#[test]
fn a_bad_or_huge_pattern_is_an_error_that_says_why() {
    for (ere, problem) in [
        ("^*", "Invalid preceding"),
        ("(a", "Unmatched ("),
        ("[a", "Unmatched ["),
        ("[z-a]", "Invalid range end"),
        ("a{2,1}", "Invalid content"),
        (r"(a)\1", "Back-references"),
        (r"\q", "no meaning"),
        (r"[\x00-\x1f]", "no meaning"),
        ("a(?=b)", "Look-around"),
        ("(?<!a)b", "Look-around"),
        ("(?x)a", "should start"),
        ("(?<1>a)", "name should be"),
        ("a\\", "Trailing backslash"),
        ("(a{30000}){30000}", "too big"),
        (&"(".repeat(100_000), "nest more than"),
        (&("a".to_owned() + &"*".repeat(100_000)), "nest more than"),
    ] {
        assert!(groups(ere, "a", Anchor::From(0)).contains(problem), "{problem}");
    }
}

fn eggex(source: &str, inputs: &[Value]) -> Result<Value> {
    let origin = syntax::Origin::Label("test".into());
    let (_, parsed) =
        syntax::parse_expression(origin, source.as_bytes(), Default::default()).unwrap();
    let syntax::ast::ExprKind::Eggex(literal) = &parsed.kind else { panic!("not an Eggex") };
    assert_eq!(Eggex::inputs(literal).len(), inputs.len());
    Ok(Value::Eggex(Rc::new(Eggex::build(literal, inputs)?)))
}

#[test]
fn no_member_of_a_class_is_taken_for_an_operator() {
    for (source, ere) in [
        (r"/ ['^' '-' ']' \\ 'a'] /", r"[]a\\^-]"),
        ("/ ['^'] /", r"\^"),
        ("/ ['^-'] /", "[-^]"),
        ("/ !['^'] /", "[^^]"),
        ("/ ['[.'] /", "[.[]"),
    ] {
        assert_eq!(eggex(source, &[]).unwrap().stringify().unwrap(), *ere);
    }
}

#[test]
fn a_spliced_eggex_stays_whole_and_keeps_the_numbers_of_groups() {
    let inner = eggex("/ 'a' | <capture 'b' as b> /", &[]).unwrap();
    let outer = eggex("/ Inner+ <capture @text> /", &[inner, ".".into()]).unwrap();
    assert_eq!(outer.stringify().unwrap(), *r"(a|(b))+(\.)");
    let found = search(&"aab.".into(), &outer).unwrap().unwrap();
    let groups: Vec<_> = found.captures().map(|group| (group.name, group.span.unwrap())).collect();
    assert_eq!(groups, [(None, 0..4), (Some("b"), 2..3), (None, 3..4)]);
}

#[test]
fn the_text_of_an_eggex_has_no_form_of_perls() {
    let digits = eggex("/ d+ /", &[]).unwrap();
    for (source, inputs, text, expected) in [
        ("/ 'x' Digits? /", &[digits][..], "x12", "x12"),
        (r"/ [\\ 'dn' '-']+ /", &[], r"1\d-n", r"\d-n"),
        (r"/ \\ 'd' '+'? /", &[], r"1\d+", r"\d+"),
    ] {
        let ere = eggex(source, inputs).unwrap().stringify().unwrap();
        assert_eq!(groups(ere.to_str().unwrap(), text, Anchor::From(0)), expected, "{ere}");
    }
}

#[test]
fn splicing_cannot_double_an_eggex_without_end() {
    let doubled = |value: Value, _| eggex("/ A A /", &[value.clone(), value]);
    let error = (0..40).try_fold(eggex("/ d /", &[]).unwrap(), doubled).unwrap_err();
    assert!(error.failure().unwrap().message.contains("bytes long"));
}
