//! Edits of YAML anchors. What an alias that follows should get is what it gets when the text is
//! edited by hand.

use builtins::formats::decode;
use expr::{Map, Value};

use super::files::members;
use super::{assert_holds, call, patched, sorted, with_word};
use crate::generate::{Allow, Generator};
use crate::peers::assert_peer_reads;
use crate::{exact, samples};

/// Mappings named `a0` and on, each with an anchor and entries of its own, such as `k3x0: v3x0`.
/// They use the anchors above them in every way.
fn file(random: &mut Generator, count: usize) -> String {
    let mut text = String::new();
    for at in 0..count {
        text += &format!("a{at}: &a{at}  # note\n");
        let [first, second] = [(); 2].map(|()| random.below(at.max(1)));
        text += &match random.below(if at == 0 { 1 } else { 4 }) {
            0 => String::new(),
            1 => format!("  <<: *a{first}\n"),
            2 => format!("  <<: *a{first}\n  k{first}x1: own\n"),
            _ => format!("  <<: [*a{first}, *a{second}]\n"),
        };
        text += &format!("  k{at}x0: &s{at} v{at}x0\n  k{at}x1: v{at}x1\n");
        text += &match random.below(if at == 0 { 1 } else { 4 }) {
            0 => String::new(),
            1 => format!("  k{at}x2: *a{second}\n"),
            2 => format!("  k{at}x2: [*s{first}, *s{second}]\n"),
            _ => format!("  k{at}x2:\n  - <<: *a{second}\n    tag: *s{first}\n"),
        };
    }
    text
}

#[test]
fn aliases_follow_their_anchors_or_are_warned_of() {
    let (mut results, mut cut_loose) = (Vec::new(), 0);
    for seed in 0..samples() / 2 {
        let random = &mut Generator::new(seed, Allow::default());
        let old = file(random, 4);
        let (value, at) = (decode("yaml", old.as_bytes()).unwrap(), random.below(4));
        let Value::Dict(anchored) = &members(&value)[at].1 else { unreachable!() };
        let (first, last) = (format!("k{at}x0"), format!("k{at}x1"));
        let last_line = format!("  {last}: v{at}x1\n");
        let (mut entries, kind) = (members(&anchored.clone().into()), random.below(4));
        let place = |key: &str| entries.iter().position(|it| it.0 == Some(key.into())).unwrap();
        let (first_place, last_place) = (place(&first), place(&last));
        let by_hand = match kind {
            0 => {
                entries[first_place].1 = "new".into();
                with_word(&old, &format!("v{at}x0"), "new")
            }
            1 => {
                entries[first_place].0 = Some("new".into());
                with_word(&old, &first, "new")
            }
            2 => {
                entries.insert(last_place + 1, (Some("new".into()), 1.into()));
                old.replace(&last_line, &format!("{last_line}  new: 1\n"))
            }
            _ => {
                entries.remove(last_place);
                old.replace(&last_line, "")
            }
        };
        *anchored.map_mut() = entries.into_iter().map(|it| (it.0.unwrap(), it.1)).collect::<Map>();

        let code = "|value, old| stringify(value, 'yaml', like=old, follow=true)";
        let followed = call(code, &[value.clone(), (*old).into()]).unwrap();
        assert_eq!(followed, (by_hand.clone(), String::new()), "seed {seed}:\n{old}");

        let (exactly, warnings) = patched(&value, "yaml", &old);
        let context = format!("seed {seed}:\n{old}\n=====\n{exactly}{warnings}");
        assert_holds("yaml", &exactly, &value, false, &context);
        let meant = decode("yaml", by_hand.as_bytes()).unwrap();
        let differs = exact(&sorted(&meant)) != exact(&sorted(&value));
        assert_eq!(warnings.contains("follow=true"), differs, "{context}");
        cut_loose += u64::from(differs);
        results.extend([(by_hand, meant), (exactly, value)]);
    }
    assert!(cut_loose > samples() / 10);
    assert_peer_reads("yaml", results);
}
