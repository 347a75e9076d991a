//! No bytes panic the RSVP decoder, and what it accepts can be written and read again.

#![no_main]

use rsvp::Message;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Ok(message) = Message::decode(data) {
        assert_eq!(Message::decode(&message.encode()).unwrap(), message);
    }
});
