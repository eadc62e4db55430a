//! A quick check of string views. Arrow's own decodes every value, which costs more than most queries over them.

use arrow::array::{ArrayData, ByteView};
use arrow::buffer::Buffer;

const INLINE: usize = 12;

/// For each length, the bits that are clear in a view of ASCII: the top bit of each character, and all the padding.
/// The last entry stands for any longer value, and matches its length.
const FORBIDDEN: [u128; INLINE + 2] = {
    let mut masks = [u128::MAX; INLINE + 2];
    let mut allowed = u32::MAX as u128;
    let mut length = 0;
    while length <= INLINE {
        masks[length] = !allowed;
        allowed |= 0x7F_u128.unbounded_shl(32 + 8 * length as u32);
        length += 1;
    }
    masks
};

/// Whether every view of a Utf8View array, whose layout has been validated, is sound. If not, Arrow can say why.
pub fn are_valid(data: &ArrayData) -> bool {
    let blocks = &data.buffers()[1..];
    data.buffer::<u128>(0)[..data.len()].iter().all(|&view| {
        let length = view as u32 as usize;
        view & FORBIDDEN[length.min(INLINE + 1)] == 0 || is_valid(view, length, blocks)
    })
}

fn is_valid(view: u128, length: usize, blocks: &[Buffer]) -> bool {
    if length <= INLINE {
        let bytes = view.to_le_bytes();
        let (text, padding) = bytes[4..].split_at(length);
        return padding.iter().all(|byte| *byte == 0) && str::from_utf8(text).is_ok();
    }
    let view = ByteView::from(view);
    let block = blocks.get(view.buffer_index as usize);
    let text = block.and_then(|block| block.get(view.offset as usize..)?.get(..length));
    text.is_some_and(|text| {
        text.starts_with(&view.prefix.to_le_bytes()) && (text.is_ascii() || str::from_utf8(text).is_ok())
    })
}
