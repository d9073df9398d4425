//! Splits a file into statements, and a statement into words and numbers.
//!
//! Only one spelling of each thing is read, so that any other checker of these formats finds the
//! same statements in the file.

use crate::Error;
use crate::constraint::{SIZE_LIMIT, too_large};
use std::io::BufRead;

/// The statements of a file. Each has a line to itself and ends with a semicolon.
pub(crate) struct Statements<R> {
    reader: R,
    buffer: Vec<u8>,
    /// The line of the last statement that was read, or 0 before the first line.
    pub line: usize,
    /// How much of the file has been read.
    pub bytes: u64,
}

impl<R: BufRead> Statements<R> {
    /// `reader` is at the start of the file if `line` is 0, and otherwise at the end of that line.
    pub fn new(reader: R, line: usize) -> Self {
        Self { reader, buffer: Vec::new(), line, bytes: 0 }
    }

    /// Moves on to the next statement, and says whether there is one.
    pub fn advance(&mut self) -> Result<bool, Error> {
        self.buffer.clear();
        let read = self.reader.read_until(b';', &mut self.buffer);
        self.bytes += read.map_err(|error| cannot_read(&error).at(self.line + 1))? as u64;
        let line_ending = match self.buffer[..] {
            _ if self.line == 0 => 0,
            [] | [b'\n' | b'\r'] | [b'\r', b'\n'] => return Ok(false),
            [b'\r', b'\n', ..] => 2,
            [b'\n' | b'\r', ..] => 1,
            _ => return Err(Error::malformed("the line goes on after its end").at(self.line)),
        };
        self.buffer.drain(..line_ending);
        self.line += 1;
        Ok(true)
    }

    /// The current statement with its semicolon, which only the last of a damaged file lacks.
    pub fn text(&self) -> &[u8] {
        &self.buffer
    }
}

pub(crate) fn cannot_read(error: &std::io::Error) -> Error {
    Error::malformed(format!("cannot be read: {error}"))
}

/// The words of a statement that have not been taken yet. Single blanks separate them.
#[derive(Clone)]
pub(crate) struct Words<'a>(Option<&'a [u8]>);

impl<'a> Iterator for Words<'a> {
    type Item = &'a [u8];

    fn next(&mut self) -> Option<&'a [u8]> {
        let text = self.0?;
        let blank = text.iter().position(|&byte| byte == b' ');
        self.0 = blank.map(|blank| &text[blank + 1..]);
        Some(&text[..blank.unwrap_or(text.len())])
    }
}

impl<'a> Words<'a> {
    pub fn of(text: &'a [u8]) -> Self {
        Self(Some(text))
    }

    /// The next word, which must be there.
    pub fn word(&mut self) -> Result<&'a [u8], Error> {
        self.next().ok_or_else(|| Error::malformed("the step ends too soon"))
    }

    /// Takes the next word if it is `word`.
    pub fn accept(&mut self, word: &str) -> bool {
        let mut rest = self.clone();
        let is_next = rest.next() == Some(word.as_bytes());
        if is_next {
            *self = rest;
        }
        is_next
    }

    pub fn expect(&mut self, word: &str) -> Result<(), Error> {
        match self.word()? {
            found if found == word.as_bytes() => Ok(()),
            found => Err(Error::malformed(format!("expected `{word}`, found {}", quoted(found)))),
        }
    }

    pub fn expect_end(&mut self) -> Result<(), Error> {
        match self.next() {
            Some(found) => Err(Error::malformed(format!("expected `;`, found {}", quoted(found)))),
            None => Ok(()),
        }
    }
}

/// A decimal number below 2^60, without a sign or leading zeros.
pub(crate) fn natural(word: &[u8]) -> Result<i64, Error> {
    if !matches!(word, [b'0'] | [b'1'..=b'9', ..]) || !word.iter().all(u8::is_ascii_digit) {
        return Err(Error::malformed(format!("expected a number, found {}", quoted(word))));
    }
    let append =
        |number: i64, digit: &u8| number.checked_mul(10)?.checked_add((digit - b'0').into());
    word.iter().try_fold(0, append).filter(|&number| number < SIZE_LIMIT).ok_or_else(too_large)
}

/// The same, or its negation.
pub(crate) fn integer(word: &[u8]) -> Result<i64, Error> {
    match word.strip_prefix(b"-") {
        Some(digits) => Ok(-natural(digits)?),
        None => natural(word),
    }
}

/// A word as a message shows it: escaped, and cut short if it is long.
pub(crate) fn quoted(word: &[u8]) -> String {
    const MOST_BYTES: usize = 40;
    let dots = if word.len() > MOST_BYTES { "..." } else { "" };
    format!("`{}{dots}`", word[..word.len().min(MOST_BYTES)].escape_ascii())
}
