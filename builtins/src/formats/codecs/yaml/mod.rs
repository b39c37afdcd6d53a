//! YAML: reads 1.2, and writes what 1.1 and 1.2 read alike.

mod documents;
mod errors;
mod follow;
mod habits;
mod outline;
mod patch;
mod quoting;
mod read;
mod relax;
mod replace;
mod scalar;
mod text;
mod write;

use crate::formats::codec::{Codec, Editing, Series, SeriesKind};

pub static YAML: Codec = Codec {
    name: "yaml",
    extensions: &["yaml", "yml"],
    file_names: &[
        "*.cff",
        ".clang-format",
        ".clang-tidy",
        ".clangd",
        ".yamllint",
        ".condarc",
        ".prettierrc",
        "pubspec.lock",
        "chart.lock",
        "pixi.lock",
        "kubeconfig",
        ".kube/config",
    ],
    content_types: &["application/yaml", "application/x-yaml", "text/yaml", "text/x-yaml"],
    options: &["encoding", "documents", "raw", "tags"],
    read: read::read,
    series: Some(Series {
        kind: SeriesKind::Documents,
        splitter: |_| Box::new(documents::Documents::default()),
    }),
    refuses: crate::formats::data::refuses_nothing,
    write: write::write,
    editing: Some(Editing {
        prepare: |_, _, options| options.documents = true,
        settle: patch::settle,
        review: patch::review,
        patch: patch::patch,
    }),
    ..Codec::USUAL
};
