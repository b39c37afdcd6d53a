//! What a file has beside its bytes.

use std::os::unix::ffi::OsStrExt;

use builtins::formats::replace_file;
use rustix::fs::{XattrFlags, getxattr, setxattr};
use rustix::io::Errno;

#[test]
fn a_replaced_file_keeps_its_extended_attributes() {
    let file = tempfile::NamedTempFile::new_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    match setxattr(file.path(), "user.origin", b"kept", XattrFlags::empty()) {
        Err(Errno::NOTSUP) => return eprintln!("skipped: no extended attributes here"),
        outcome => outcome.unwrap(),
    }
    replace_file(&file.path().as_os_str().as_bytes().into(), b"new").unwrap();
    let mut value = [0; 4];
    getxattr(file.path(), "user.origin", &mut value).unwrap();
    assert_eq!((&value, &*std::fs::read(file.path()).unwrap()), (b"kept", &b"new"[..]));
}
