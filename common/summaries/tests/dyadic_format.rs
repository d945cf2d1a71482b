//! The dyadic sketches' bytes. The golden ones are stored and sent by released versions: never update them.

#![cfg(feature = "dyadic")]

use quadrat_summaries::DecodeError;
use quadrat_summaries::dyadic::{Boxes, Inner, Outer, Params, Points, Rect, Regions, Role, Sketch};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use xxhash_rust::xxh3::xxh3_64;

const POINTS_GOLDEN: &str = "013d7766d614\
    3f041b4817171010270417033c0f3308041b23203f0c23330c20170704631703\
    041b03131b0414302323041030102c0b1813081b03230c0f045414070f181b28\
    13031c0b3f180c0037001818201c1f001b270c00040f2808080448181c04000f\
    3c080b03131b081303240b2b17233413170b2b0c07000703070824132c030f10\
    0c070707080c3b130800001308141718171f1f0010040444170f1f1b2807332c\
    0f0f0c0817041c0318080823075f101f0c04072b142443041b1430000400071b\
    071433030c472f100008081b1b301c370007040b0f041824100b10072f041304\
    07031300001c2f0c48100c34181b23131704300c200f1008170343181c072b08";
/// The format byte and the check.
const HEADER_BYTES: usize = 5;

fn params(seed: u64, instances: u32, level_cap: u32) -> Params {
    Params::new(seed, instances, level_cap).expect("parameters within the limits")
}

fn sketch_of<R: Role>(shapes: impl IntoIterator<Item = R::Shape>) -> Sketch<R> {
    let mut sketch = Sketch::new(params(7, 256, 2));
    shapes.into_iter().try_for_each(|shape| sketch.insert(shape)).expect("short sides");
    sketch
}

fn squares() -> impl Iterator<Item = Rect<2>> {
    (0..10).map(|at| Rect::around([at, 2 * at], at % 4))
}

fn points() -> Sketch<Points<2>> {
    sketch_of(squares().map(Rect::low))
}

fn decode(bytes: &[u8]) -> Result<Sketch<Points<2>>, DecodeError> {
    Sketch::decode(bytes, params(7, 256, 2))
}

fn from_hex(hex: &str) -> Vec<u8> {
    (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).expect("hex")).collect()
}

#[test]
fn format_1_keeps_its_bytes_and_answers() {
    let golden = from_hex(POINTS_GOLDEN);
    assert_eq!(points().encode(), golden);
    let mut decoded = decode(&golden).unwrap();
    assert_eq!(decoded.join_size(&sketch_of(squares())).unwrap().value, 23.0);

    decoded.insert([3, 4]).unwrap();
    assert_eq!(decoded, sketch_of(squares().map(Rect::low).chain([[3, 4]])));
}

#[test]
fn the_other_roles_keep_their_bytes() {
    fn digest<R: Role<Shape = Rect<2>>>() -> u64 {
        xxh3_64(&sketch_of::<R>(squares()).encode())
    }
    assert_eq!(
        [digest::<Boxes<2>>(), digest::<Regions<2>>(), digest::<Inner<2>>(), digest::<Outer<2>>()],
        [0xb11a_43fc_c220_5ad0, 0x726f_0536_55d6_02e2, 0xc879_95ad_33af_efa4, 0x362e_02d8_ab07_d76b]
    );
}

#[test]
fn other_formats_parameters_and_roles_are_refused() {
    let mut bytes = points().encode();
    for other in [params(8, 256, 2), params(7, 257, 2), params(7, 256, 3)] {
        assert_eq!(Sketch::<Points<2>>::decode(&bytes, other), Err(DecodeError::Params));
    }
    assert_eq!(Sketch::<Points<3>>::decode(&bytes, points().params()), Err(DecodeError::Params));
    assert_eq!(Sketch::<Regions<2>>::decode(&bytes, points().params()), Err(DecodeError::Params));
    bytes[0] = 2;
    assert_eq!(decode(&bytes), Err(DecodeError::Format(2)));
}

#[test]
fn missing_and_extra_bytes_are_refused() {
    let bytes = points().encode();
    for length in 0..bytes.len() {
        assert_eq!(decode(&bytes[..length]), Err(DecodeError::Damaged("it is cut short")));
    }
    assert_eq!(decode(&[&bytes[..], &[0]].concat()), Err(DecodeError::Damaged("bytes follow its end")));
}

#[test]
fn numbers_too_large_to_add_are_refused() {
    let two_to_the_61 = [0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x40];
    for (field, fault) in [(0, "it claims more than 2^53 shapes"), (1, "a counter is too large")] {
        let mut bytes = sketch_of::<Points<2>>([]).encode();
        bytes.splice(HEADER_BYTES + field..=HEADER_BYTES + field, two_to_the_61);
        assert_eq!(decode(&bytes), Err(DecodeError::Damaged(fault)));
    }
}

#[test]
fn damaged_bytes_are_refused_or_spell_a_usable_sketch() {
    let (mut rng, intact) = (ChaCha8Rng::seed_from_u64(1), points().encode());
    let mut accepted = 0;
    for _ in 0..2000 {
        let mut bytes = intact.clone();
        let at = rng.random_range(..bytes.len());
        let junk: Vec<u8> = (0..rng.random_range(0..10)).map(|_| rng.random()).collect();
        bytes.splice(at..=at, junk);
        if let Ok(sketch) = decode(&bytes) {
            assert_eq!(sketch.encode(), bytes);
            let count = sketch.count_matching(Rect::around([4, 4], 3)).unwrap();
            assert!(count.holds(count.value), "{count:?}");
            accepted += 1;
        }
    }
    assert!(accepted > 100, "only {accepted} reached the checks");
}
