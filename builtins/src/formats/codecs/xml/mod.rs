//! XML: attributes are `@name`, text beside them is `#text`, and repeated children are a List.

mod names;
mod outline;
mod patch;
mod plist;
mod read;
mod write;

use crate::formats::codec::{Codec, Editing, Reading};

pub static XML: Codec = Codec {
    name: "xml",
    extensions: &["xml", "svg", "rss", "atom", "xsd", "xhtml", "csproj"],
    file_names: &[
        "*.pom",
        "*.plist",
        "*.xsl",
        "*.xslt",
        "*.wsdl",
        "*.resx",
        "*.props",
        "*.targets",
        "*.fsproj",
        "*.vbproj",
        "*.vcxproj",
        "*.nuspec",
        "*.xaml",
        "*.kml",
        "*.gpx",
        "*.opml",
        "*.iml",
        "web.config",
        "app.config",
        "nuget.config",
        "packages.config",
    ],
    content_types: &["application/xml", "text/xml"],
    read: read::read,
    refuses: names::refuses,
    write: write::write,
    editing: Some(Editing {
        prepare: |old, _, options| {
            let declared = || read::declared_encoding(old, &mut Reading::default()).ok().flatten();
            options.encoding = options.encoding.or_else(declared);
        },
        settle: write::settle,
        ..Editing::with(patch::patch)
    }),
    ..Codec::USUAL
};
