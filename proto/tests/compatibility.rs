//! Today's protocol only adds to that of the first release.

use prost::Message;
use prost_types::{FileDescriptorProto, FileDescriptorSet};

fn described(descriptors: &[u8]) -> FileDescriptorProto {
    FileDescriptorSet::decode(descriptors).unwrap().file.remove(0)
}

#[test]
fn every_released_field_and_call_is_still_there() {
    let released = described(include_bytes!(concat!(env!("OUT_DIR"), "/released/descriptors.bin")));
    let live = described(psmdp_proto::DESCRIPTORS);
    assert_eq!(live.package, released.package);
    assert!(live.service[0].method.starts_with(&released.service[0].method));
    assert!(live.message_type.len() > released.message_type.len());
    for old in &released.message_type {
        let new = live
            .message_type
            .iter()
            .find(|new| new.name == old.name)
            .unwrap_or_else(|| panic!("{} is gone", old.name()));
        assert!(new.oneof_decl.starts_with(&old.oneof_decl), "{}", old.name());
        for field in &old.field {
            assert!(new.field.contains(field), "{}.{}", old.name(), field.name());
        }
        // These have one Rust type for both, which would silently drop a new field.
        if ["Chunk", "GetStatusRequest", "GetStatusResponse", "WorkerStatus"].contains(&old.name()) {
            assert_eq!(new, old);
        }
    }
}
