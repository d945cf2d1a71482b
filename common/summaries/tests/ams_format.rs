//! The AMS sketch's bytes. The golden ones are stored and sent by released versions: never update them.

use quadrat_summaries::{AmsParams, AmsSketch, DecodeError, EVENTS_MAX, Key};

const SPARSE_GOLDEN: &str = "012ab9fd91cc0105d524c601a83bce04830e00";
const DENSE_GOLDEN: &str = "01f5da7a29e80700\
    0000270013281313003c00281300002814003b13001327133c143c1400130028\
    1427130013131313131300002800141427141414141328000000001400132700";

fn params(seed: u64, width: u32) -> AmsParams {
    AmsParams::new(seed, width).expect("a width within the limits")
}

fn sketch_of(width: u32, keys: impl IntoIterator<Item = impl AsRef<[u8]>>) -> AmsSketch {
    let mut sketch = AmsSketch::new(params(7, width));
    keys.into_iter().for_each(|key| sketch.insert(Key::new(key)));
    sketch
}

fn sparse() -> AmsSketch {
    sketch_of(8192, ["ferry"; 200].into_iter().chain(["tug", "tug", "pilot", "barge"]))
}

fn dense() -> AmsSketch {
    sketch_of(64, (0..1000).map(|call| format!("ship {}", call % 100)))
}

fn from_hex(hex: &str) -> Vec<u8> {
    (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).expect("hex")).collect()
}

#[test]
fn format_1_keeps_its_bytes_and_answers() {
    for (sketch, golden, answer) in [
        (sparse(), SPARSE_GOLDEN, [39_958.0, 40_006.0, 40_054.0]),
        (dense(), DENSE_GOLDEN, [6576.0, 10_800.0, 15_024.0]),
    ] {
        let golden = from_hex(golden);
        assert_eq!(sketch.encode(), golden);
        let decoded = AmsSketch::decode(&golden, sketch.params()).unwrap();
        assert_eq!(decoded, sketch);
        let pairs = decoded.self_join_size();
        assert_eq!([pairs.lower, pairs.value, pairs.upper], answer);
    }
}

#[test]
fn bytes_follow_the_keys_up_to_about_one_a_counter() {
    for (distinct, bytes_max) in [(0, 7), (1, 10), (10, 30), (100, 210), (1000, 1300), (100_000, 8210)] {
        let bytes = sketch_of(8192, (0..distinct).map(u32::to_le_bytes)).encode().len();
        assert!(bytes <= bytes_max, "{distinct} keys took {bytes} bytes");
    }
}

#[test]
fn other_params_and_other_formats_are_named() {
    let mut bytes = sparse().encode();
    assert_eq!(AmsSketch::decode(&bytes, params(8, 8192)), Err(DecodeError::Params));
    assert_eq!(AmsSketch::decode(&bytes, params(7, 8191)), Err(DecodeError::Params));
    bytes[0] = 2;
    assert_eq!(AmsSketch::decode(&bytes, params(7, 8192)), Err(DecodeError::Format(2)));
}

#[test]
fn each_broken_rule_is_named() {
    let params = params(7, 64);
    let format_and_check = &AmsSketch::new(params).encode()[..5];
    let mismatch = "its counters do not match its number of events";
    let dense_zeros = format!("00 00 {}", "00".repeat(64));
    // Events, layout, counters.
    for (body, fault) in [
        ("00 01 00", "bytes follow its end"),
        ("01 ffffffffffffffff7f 00", "it is cut short"),
        ("8000 01", "a number is padded with zeros"),
        ("ffffffffffffffffff01 01", "a number is too large"),
        ("8280808080808010 01", "it claims more than 2^53 events"),
        ("01 02 8002", "a counter lies beyond its width"),
        ("02 02 01ffffffffffffffff7f", "a counter is too large"),
        ("01 02 0101", mismatch),
        ("02 02 00", mismatch),
        (&dense_zeros, "it uses the longer layout"),
    ] {
        let bytes = [format_and_check, &from_hex(&body.replace(' ', ""))].concat();
        assert_eq!(AmsSketch::decode(&bytes, params), Err(DecodeError::Damaged(fault)), "{body}");
    }
}

#[test]
fn every_truncation_is_refused() {
    for sketch in [sparse(), dense()] {
        let bytes = sketch.encode();
        for len in 0..bytes.len() {
            let decoded = AmsSketch::decode(&bytes[..len], sketch.params());
            assert_eq!(decoded, Err(DecodeError::Damaged("it is cut short")), "{len} bytes");
        }
    }
}

#[test]
fn any_changed_byte_is_refused_or_spells_a_sound_sketch() {
    for sketch in [sparse(), dense()] {
        let original = sketch.encode();
        for (at, byte) in (0..original.len()).flat_map(|at| (0..=u8::MAX).map(move |byte| (at, byte))) {
            let mut bytes = original.clone();
            bytes[at] = byte;
            if let Ok(decoded) = AmsSketch::decode(&bytes, sketch.params()) {
                assert_eq!(decoded.encode(), bytes);
                assert!(decoded.events() <= EVENTS_MAX);
                let pairs = decoded.join_size(&sketch).unwrap();
                assert!([0.0, pairs.lower, pairs.value, pairs.upper].is_sorted(), "{pairs:?}");
            }
        }
    }
}
