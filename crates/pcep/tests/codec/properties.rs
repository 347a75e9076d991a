use pcep::{Frame, MessageType};
use proptest::prop_assert_eq;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::layouts::samples;
use super::*;

#[test]
fn mutated_bytes_never_panic_and_what_is_accepted_survives_a_round_trip() {
    let (mut rng, samples) = (fastrand::Rng::with_seed(5440), samples());
    for _ in 0..20_000 {
        let mut bytes = rng.choice(&samples).unwrap().clone();
        for _ in 0..rng.usize(1..6) {
            let at = rng.usize(..bytes.len());
            bytes[at] = if rng.bool() { rng.u8(..) } else { bytes[at] ^ 1 << rng.u8(..8) };
        }
        if let Ok(frame) = Frame::decode(&bytes) {
            assert!(frame.to_string().lines().count() > frame.objects.len());
        }
        let Ok(decoded) = Message::decode(&bytes, CodePoints::default()) else { continue };
        if decoded.refused.is_empty() {
            let again = encode(&decoded.message);
            assert_eq!(encode(&accepted(&again)).len(), again.len(), "{bytes:02x?}");
        }
    }
}

#[test]
fn a_stream_may_arrive_in_pieces_of_any_size() {
    let stream = samples().concat();
    for size in 1..=stream.len() {
        let (mut buffer, mut messages) = (BytesMut::new(), Vec::new());
        for piece in stream.chunks(size) {
            buffer.extend_from_slice(piece);
            messages.extend(std::iter::from_fn(|| Frame::split(&mut buffer).unwrap()));
        }
        assert_eq!(messages, samples());
    }
}

#[test]
fn a_message_of_any_type_decodes_to_what_was_encoded() {
    let config = Config {
        cases: 200,
        rng_seed: RngSeed::Fixed(8231),
        failure_persistence: None,
        ..Config::default()
    };
    for kind in MessageType::ALL {
        let outcome = TestRunner::new(config.clone()).run(&strategies::message(kind), |message| {
            prop_assert_eq!(accepted(&encode(&message)), message);
            Ok(())
        });
        outcome.unwrap_or_else(|failure| panic!("{kind}: {failure}"));
    }
}
