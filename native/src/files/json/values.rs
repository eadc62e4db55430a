//! Blanks out the brackets and commas of a top-level array, which leaves its values one after
//! another, on the lines where they were.

use std::io::{self, Read};

use crate::files::errors::invalid;
use crate::files::source::Input;

#[derive(PartialEq)]
enum Place {
    Start,
    InSequence,
    InArray,
    AfterArray,
}

pub struct Values {
    input: Input,
    place: Place,
    depth: usize,
    in_text: bool,
    escaped: bool,
    /// Whether, so far, any line end is a place to split the file.
    pub is_lines: bool,
}

impl Values {
    pub fn new(input: Input) -> Self {
        Self { input, place: Place::Start, depth: 0, in_text: false, escaped: false, is_lines: true }
    }

    /// Whether the byte belongs to the array around the values.
    fn is_wrapping(&mut self, byte: u8) -> io::Result<bool> {
        if self.in_text {
            self.in_text = self.escaped || byte != b'"';
            self.escaped = !self.escaped && byte == b'\\';
            return Ok(false);
        }
        if byte.is_ascii_whitespace() {
            self.is_lines &= byte != b'\n' || self.depth == 0;
            return Ok(false);
        }
        match (byte, self.depth, &self.place) {
            (_, _, Place::AfterArray) => {
                return Err(invalid("text follows the JSON array; each row must be an object"));
            }
            (b'[', 0, Place::Start) => self.place = Place::InArray,
            (b']', 0, Place::InArray) => self.place = Place::AfterArray,
            (b',', 0, _) => {}
            _ => {
                self.enter(byte);
                return Ok(false);
            }
        }
        self.is_lines = false;
        Ok(true)
    }

    fn enter(&mut self, byte: u8) {
        if self.place == Place::Start {
            self.place = Place::InSequence;
        }
        match byte {
            b'"' => self.in_text = true,
            b'{' | b'[' => self.depth += 1,
            b'}' | b']' => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
    }
}

impl Read for Values {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.input.read(buffer)?;
        if count == 0 && self.place == Place::InArray {
            return Err(invalid("the JSON array does not end; the file may be truncated"));
        }
        for byte in &mut buffer[..count] {
            if self.is_wrapping(*byte)? {
                *byte = b' ';
            }
        }
        Ok(count)
    }
}
