//! Measures protobuf bytes before they become a plan. The decoder limits nesting, but a short message can
//! take much memory, and a flat list of operands becomes a tree as deep as the list is long.

use datafusion::common::{plan_datafusion_err, plan_err};
use datafusion::error::Result;
use prost::encoding::{WireType, decode_key, decode_varint};

use crate::sql::limits::{PLAN_CHAIN, PLAN_FIELDS};

/// As deep as prost reads.
const MOST_LEVELS: usize = 100;

/// A list that becomes a chain: the field `links` of a message that is in a field `message` and has a field `beside`.
pub struct Chain {
    pub message: u32,
    pub links: u32,
    pub beside: Option<u32>,
}

pub fn decode<T: prost::Message + Default>(bytes: &[u8], chains: &[Chain]) -> Result<T> {
    if bytes.is_empty() {
        return plan_err!("there are none");
    }
    Gauge { chains: &[], fields: 0 }.measure(bytes, 0, 0)?;
    let message = T::decode(bytes).map_err(|error| match error.to_string() {
        text if text.ends_with("recursion limit reached") => {
            plan_datafusion_err!("it exceeds the limit of {MOST_LEVELS} levels of nested messages")
        }
        text => plan_datafusion_err!("{text}"),
    })?;
    // Protobuf merges a message that comes in pieces, so lists are measured once it is whole.
    Gauge { chains, fields: 0 }.measure(&message.encode_to_vec(), 0, 0)?;
    Ok(message)
}

struct Gauge<'a> {
    chains: &'a [Chain],
    fields: usize,
}

impl Gauge<'_> {
    /// Returns the length of the longest chain. Text is read as a message for as long as it looks like one.
    fn measure(&mut self, mut bytes: &[u8], number: u32, level: usize) -> Result<usize> {
        let chain = self.chains.iter().find(|chain| chain.message == number);
        let (mut links, mut longest, mut is_chain) = (0, 0, chain.is_some_and(|chain| chain.beside.is_none()));
        while let Some((field, content)) = next_field(&mut bytes) {
            PLAN_FIELDS.spend(&mut self.fields, 1)?;
            is_chain |= chain.is_some_and(|chain| chain.beside == Some(field));
            if let Some(content) = content.filter(|_| level <= MOST_LEVELS) {
                links += usize::from(chain.is_some_and(|chain| chain.links == field));
                longest = longest.max(self.measure(content, field, level + 1)?);
            }
        }
        PLAN_CHAIN.spend(&mut longest, if is_chain { links } else { 0 })?;
        Ok(longest)
    }
}

/// A field's number, and its content if that could be a message.
fn next_field<'b>(bytes: &mut &'b [u8]) -> Option<(u32, Option<&'b [u8]>)> {
    let (field, wire_type) = decode_key(bytes).ok()?;
    let length = match wire_type {
        WireType::Varint => decode_varint(bytes).ok().map(|_| 0)?,
        WireType::SixtyFourBit => 8,
        WireType::ThirtyTwoBit => 4,
        WireType::LengthDelimited => usize::try_from(decode_varint(bytes).ok()?).ok()?,
        WireType::StartGroup | WireType::EndGroup => 0,
    };
    let content = bytes.split_off(..length)?;
    Some((field, (wire_type == WireType::LengthDelimited).then_some(content)))
}
