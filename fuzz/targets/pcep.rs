//! No bytes panic the PCEP decoder, and what it accepts can be written and read again.

#![no_main]

use bytes::BytesMut;
use pcep::{CodePoints, Encode, Frame, Message};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let points = CodePoints::default();
    let mut stream = BytesMut::from(data);
    while let Ok(Some(bytes)) = Frame::split(&mut stream) {
        let mut again = BytesMut::new();
        if let Ok(frame) = Frame::decode(&bytes) {
            assert!(!frame.to_string().contains('\u{1b}'));
            frame.encode(&mut again).unwrap();
            assert_eq!(Frame::decode(&again).unwrap(), frame);
        }
        let Ok(decoded) = Message::decode(&bytes, points) else { continue };
        for refusal in &decoded.refused {
            refusal.error.encode(&mut BytesMut::new(), points).unwrap();
        }
        again.clear();
        if decoded.refused.is_empty() && decoded.message.encode(&mut again, points).is_ok() {
            Message::decode(&again, points).unwrap();
        }
    }
});
