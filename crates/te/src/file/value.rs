//! Typed values out of JSON. Each parser's error is what it expected.

use std::net::IpAddr;

use serde_json::{Map, Value};
use units::{AdminGroups, Bandwidth, Label, Name};

use super::Problem;
use crate::Position;

type Parsed<T> = Result<T, &'static str>;

/// A JSON object, with its place in the file and the list that its problems go to.
pub(super) struct Object<'a, 'p> {
    pub(super) place: String,
    pub(super) fields: &'a Map<String, Value>,
    pub(super) problems: &'p mut Vec<Problem>,
}

impl<'a> Object<'a, '_> {
    /// `None` if the key is absent or null, or is wrong and has been reported.
    pub(super) fn optional<T>(
        &mut self,
        key: &str,
        parse: fn(&'a Value) -> Parsed<T>,
    ) -> Option<T> {
        let value = self.fields.get(key).filter(|value| !value.is_null())?;
        parse(value).map_err(|expected| self.refuse(key, mismatch(expected, value))).ok()
    }

    pub(super) fn required<T>(
        &mut self,
        key: &str,
        parse: fn(&'a Value) -> Parsed<T>,
    ) -> Option<T> {
        if self.fields.get(key).is_none_or(Value::is_null) {
            self.refuse(key, "is missing");
        }
        self.optional(key, parse)
    }

    /// Reports a problem with a key, or with the whole object if `key` is empty.
    pub(super) fn refuse(&mut self, key: &str, cause: impl ToString) {
        let dot = if self.place.is_empty() || key.is_empty() { "" } else { "." };
        let place = format!("{}{dot}{}", self.place, Name::from(key));
        self.problems.push(Problem { place, cause: cause.to_string() });
    }
}

pub(super) fn mismatch(expected: &str, found: &Value) -> String {
    const SHOWN: usize = 40;
    let mut found = found.to_string();
    if let Some((cut, _)) = found.char_indices().nth(SHOWN) {
        found.replace_range(cut.., "...");
    }
    format!("expected {expected}, found {}", Name::from(found))
}

pub(super) fn object(value: &Value) -> Parsed<&Map<String, Value>> {
    value.as_object().ok_or("an object")
}

pub(super) fn list(value: &Value) -> Parsed<&[Value]> {
    value.as_array().map(Vec::as_slice).ok_or("a list")
}

pub(super) fn flag(value: &Value) -> Parsed<bool> {
    value.as_bool().ok_or("true or false")
}

pub(super) fn name(value: &Value) -> Parsed<Name> {
    match value {
        Value::String(text) => Ok(text.as_str().into()),
        Value::Number(number) => Ok(number.to_string().into()),
        _ => Err("a string or a number"),
    }
}

pub(super) fn amount(value: &Value) -> Parsed<f64> {
    value.as_f64().filter(|&number| number >= 0.0).ok_or("a number that is not negative")
}

/// Python writes a whole float as `10.0`.
fn whole<T: TryFrom<u64>>(value: &Value) -> Option<T> {
    let number = amount(value).ok().filter(|number| number.fract() == 0.0)?;
    T::try_from(number as u64).ok()
}

pub(super) fn metric(value: &Value) -> Parsed<u32> {
    whole(value).ok_or("a whole number from 0 to 4294967295")
}

pub(super) fn distance(value: &Value) -> Parsed<u32> {
    let rounded = amount(value).ok().and_then(|dist| u32::try_from(dist.round() as u64).ok());
    rounded.map(|metric| metric.max(1)).ok_or("a number from 0 to 4294967295")
}

pub(super) fn depth(value: &Value) -> Parsed<u8> {
    whole(value).ok_or("a whole number from 0 to 255")
}

pub(super) fn bandwidth(value: &Value) -> Parsed<Bandwidth> {
    let mbps = amount(value).ok().filter(|&mbps| mbps <= 1e9);
    let bps = mbps.map(|mbps| (mbps * 1e6).round() as u64);
    bps.map(Bandwidth::from_bps).ok_or("a number from 0 to 1000000000")
}

pub(super) fn label(value: &Value) -> Parsed<Label> {
    let label = whole(value).and_then(Label::new);
    label.filter(|&label| label >= Label::FIRST_UNRESERVED).ok_or("a label from 16 to 1048575")
}

/// `false` says that there is none, where leaving the key out would derive one.
pub(super) fn sid(value: &Value) -> Parsed<Option<Label>> {
    if *value == false { Ok(None) } else { label(value).map(Some) }
}

pub(super) fn address(value: &Value) -> Parsed<IpAddr> {
    let address = value.as_str().and_then(|text| text.parse::<IpAddr>().ok());
    let unicast = address.filter(|address| !address.is_unspecified() && !address.is_multicast());
    unicast.ok_or("a unicast IPv4 or IPv6 address")
}

pub(super) fn position(value: &Value) -> Parsed<Position> {
    let coordinate = |value: &Value| value.as_f64().filter(|number| number.abs() <= 1e9);
    let pair = match list(value) {
        Ok([longitude, latitude]) => coordinate(longitude).zip(coordinate(latitude)),
        _ => None,
    };
    pair.map(|(longitude, latitude)| Position { longitude, latitude })
        .ok_or("[longitude, latitude]")
}

pub(super) fn admin_groups(value: &Value) -> Parsed<AdminGroups> {
    let bit = |value| whole::<u8>(value).filter(|&bit| bit < 32);
    let groups = list(value).ok().and_then(|bits| bits.iter().map(bit).collect());
    groups.ok_or("a list of bit numbers from 0 to 31")
}

pub(super) fn srlgs(value: &Value) -> Parsed<Vec<u32>> {
    let srlgs = list(value).ok().and_then(|srlgs| srlgs.iter().map(whole).collect());
    srlgs.ok_or("a list of whole numbers from 0 to 4294967295")
}
