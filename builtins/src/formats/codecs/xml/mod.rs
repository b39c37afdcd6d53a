//! XML: attributes are `@name`, text beside them is `#text`, and repeated children are a List.

mod names;
mod read;
mod write;

use crate::formats::codec::Codec;

pub static XML: Codec = Codec {
    name: "xml",
    extensions: &["xml", "svg", "rss", "atom", "xsd", "xhtml", "csproj"],
    content_types: &["application/xml", "text/xml"],
    options: &["encoding"],
    read: read::read,
    refuses: names::refuses,
    write: write::write,
};
