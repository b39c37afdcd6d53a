//! Time zones, named as C's `TZ` names them.

use std::cell::RefCell;
use std::ffi::OsStr;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use expr::{Error, Result, Str, Vm};
use jiff::tz::TimeZone;

/// What C assumes where a rule names summer time, but leaves out its end or both its dates.
const MISSING_DATES: [&str; 3] = ["", ",M11.1.0", ",M3.2.0,M11.1.0"];
const LARGEST_FILE: u64 = 1 << 20;

thread_local! {
    /// The zone last found, by its name and `TZDIR`.
    static LAST: RefCell<Option<(Str, Option<Str>, TimeZone)>> = const { RefCell::new(None) };
}

/// The zone of a `tz` argument.
pub(super) fn from_argument(vm: &mut Vm, tz: &str) -> Result<TimeZone> {
    if tz != "local" {
        return find(vm, &tz.into()).ok_or_else(|| {
            Error::argument("tz", format_args!("'{}' isn't a known time zone", Str::from(tz)))
        });
    }
    Ok(match vm.env_var("TZ") {
        Some(name) => find(vm, &name).unwrap_or_else(|| utc_called(&name)),
        None => find(vm, &"/etc/localtime".into()).unwrap_or(TimeZone::UTC),
    })
}

fn find(vm: &mut Vm, setting: &Str) -> Option<TimeZone> {
    if *setting == *"UTC" {
        return Some(TimeZone::UTC);
    }
    let folder = vm.env_var("TZDIR").filter(|folder| !folder.is_empty());
    LAST.with_borrow_mut(|last| {
        if last.as_ref().is_none_or(|last| (&last.0, &last.1) != (setting, &folder)) {
            let zone = read(setting.strip_prefix(b":").unwrap_or(setting), folder.as_deref())?;
            *last = Some((setting.clone(), folder, zone));
        }
        last.as_ref().map(|last| last.2.clone())
    })
}

/// A file comes first, so `EST5EDT` has its history.
fn read(name: &[u8], folder: Option<&[u8]>) -> Option<TimeZone> {
    let path = |bytes| Path::new(OsStr::from_bytes(bytes));
    let text = String::from_utf8_lossy(name);
    let known = text.rsplit_once("zoneinfo/").map_or(&*text, |(_, known)| known);
    let known = known.strip_prefix("posix/").unwrap_or(known);
    from_file(&path(folder.unwrap_or(b"/usr/share/zoneinfo")).join(path(name)), known)
        .or_else(|| TimeZone::get(known).ok())
        .or_else(|| from_rule(&text))
}

fn from_file(path: &Path, name: &str) -> Option<TimeZone> {
    // Opening a FIFO would wait for ever.
    let file = std::fs::File::open(Some(path).filter(|path| path.is_file())?).ok()?;
    let mut data = Vec::new();
    file.take(LARGEST_FILE).read_to_end(&mut data).ok()?;
    let target = std::fs::read_link(path).ok().filter(|_| name.starts_with('/'));
    let linked = target.as_ref().and_then(|target| target.to_str()?.rsplit_once("zoneinfo/"));
    TimeZone::tzif(linked.map_or(name, |(_, name)| name), &data).ok()
}

fn from_rule(rule: &str) -> Option<TimeZone> {
    // `jiff` wants two digits for minutes and seconds.
    let padded = |(at, part): (usize, &str)| {
        let is_short = at > 0 && part.bytes().take_while(u8::is_ascii_digit).count() == 1;
        if is_short { format!("0{part}") } else { part.to_owned() }
    };
    let rule = rule.trim_end_matches(',').split(':').enumerate().map(padded).collect::<Vec<_>>();
    MISSING_DATES.iter().find_map(|dates| TimeZone::posix(&(rule.join(":") + dates)).ok())
}

/// As in C, a `TZ` that can't be understood gives UTC's time, under the name that it starts with.
fn utc_called(setting: &[u8]) -> TimeZone {
    let setting = setting.strip_prefix(b":").unwrap_or(setting);
    let letters = setting.iter().take_while(|byte| byte.is_ascii_alphabetic());
    let name: String = letters.map(|&letter| char::from(letter)).collect();
    TimeZone::posix(&format!("{name}0")).unwrap_or(TimeZone::UTC)
}
