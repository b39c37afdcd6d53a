//! The modules under `$LIB_YSH` and `$LIB_OSH`, which are part of the binary.

macro_rules! modules {
    ($($path:literal),*) => {
        const MODULES: &[(&str, &[u8])] = &[$(($path, include_bytes!(concat!("../../lib/", $path)))),*];
    };
}

modules!(
    "ysh/args.ysh",
    "ysh/def.ysh",
    "ysh/list.ysh",
    "ysh/math.ysh",
    "ysh/quote.ysh",
    "ysh/stream.ysh",
    "ysh/table.ysh",
    "ysh/yblocks.ysh",
    "osh/bash-strict.sh",
    "osh/two.sh"
);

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
