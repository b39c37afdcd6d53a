//! The modules under `$LIB_YSH` and `$LIB_OSH`, which are part of the binary.

macro_rules! modules {
    ($($path:literal),*) => {
        pub const MODULES: &[(&str, &[u8])] = &[$(($path, include_bytes!(concat!("../../lib/", $path)))),*];
    };
}

modules!(
    "ysh/args.ysh",
    "ysh/atuin.ysh",
    "ysh/def.ysh",
    "ysh/direnv.ysh",
    "ysh/fzf.ysh",
    "ysh/list.ysh",
    "ysh/math.ysh",
    "ysh/quote.ysh",
    "ysh/starship.ysh",
    "ysh/stream.ysh",
    "ysh/table.ysh",
    "ysh/yblocks.ysh",
    "ysh/zoxide.ysh",
    "osh/bash-strict.sh",
    "osh/two.sh"
);

/// Whether this is one of the modules that are named after the program that they set up.
pub fn sets_up_a_tool(path: &[u8]) -> bool {
    let name = path.strip_prefix(b"///ysh/").and_then(|file| file.strip_suffix(b".ysh"));
    matches!(name, Some(b"atuin" | b"direnv" | b"fzf" | b"starship" | b"zoxide"))
}

/// `path` is like `ysh/math.ysh`, or just `math.ysh`.
pub fn module(path: &[u8]) -> Option<&'static [u8]> {
    let is_named = |name: &str| {
        [Some(name), name.strip_prefix("ysh/")]
            .into_iter()
            .flatten()
            .any(|name| name.as_bytes() == path)
    };
    MODULES.iter().find(|(name, _)| is_named(name)).map(|(_, text)| *text)
}
