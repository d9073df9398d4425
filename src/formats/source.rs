//! The one place where files become text, so that every format forgives the same things: byte-order
//! marks, UTF-16, and any line ending.

use std::fmt::{self, Display};
use std::io::Read;
use std::path::{Path, PathBuf};

/// The largest file that is read, in bytes.
pub(crate) const MAX_FILE_BYTES: u64 = 512 << 20;

/// What is wrong with a file, and where. It prints as `file:line: cause`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub struct ReadError {
    /// The file at fault.
    pub file: PathBuf,
    /// The line at fault, counted from 1, unless it is the file as a whole.
    pub line: Option<usize>,
    /// What is wrong.
    pub cause: String,
}

impl Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}:{line}: {}", self.file.display(), self.cause),
            None => write!(f, "{}: {}", self.file.display(), self.cause),
        }
    }
}

/// A file's text, with `\n` for every line ending.
pub(crate) struct Source {
    pub path: PathBuf,
    pub text: String,
}

/// A line that is not blank, without the blanks around it.
#[derive(Clone, Copy)]
pub(crate) struct Line<'a> {
    pub number: usize,
    pub text: &'a str,
    source: &'a Source,
}

impl Source {
    pub fn read(path: &Path) -> Result<Self, ReadError> {
        Self::decode(path, Self::bytes(path)?)
    }

    pub fn bytes(path: &Path) -> Result<Vec<u8>, ReadError> {
        let error = |cause: String| ReadError { file: path.into(), line: None, cause };
        let too_large =
            || error(format!("the file is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20));
        let unreadable = |cause: std::io::Error| error(format!("cannot be read: {cause}"));
        let file = std::fs::File::open(path).map_err(unreadable)?;
        let stated_size = file.metadata().map_err(unreadable)?.len();
        if stated_size > MAX_FILE_BYTES {
            return Err(too_large());
        }
        // Pipes state no size.
        let mut bytes = Vec::with_capacity(stated_size as usize);
        if file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)? as u64
            > MAX_FILE_BYTES
        {
            return Err(too_large());
        }
        Ok(bytes)
    }

    pub fn decode(path: &Path, bytes: Vec<u8>) -> Result<Self, ReadError> {
        let utf16 = |unit: fn([u8; 2]) -> u16| match bytes.as_chunks() {
            (pairs, []) => {
                String::from_utf16(&pairs.iter().map(|&pair| unit(pair)).collect::<Vec<_>>())
                    .map_err(|_| None)
            }
            _ => Err(None),
        };
        let decoded = match bytes[..] {
            [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(u16::from_le_bytes),
            [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(u16::from_be_bytes),
            _ => String::from_utf8(bytes).map_err(|error| {
                let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
                Some(1 + valid.iter().filter(|&&byte| byte == b'\n').count())
            }),
        };
        let cause = "this is not UTF-8 or UTF-16 text; save it as UTF-8";
        let mut text =
            decoded.map_err(|line| ReadError { file: path.into(), line, cause: cause.into() })?;
        if text.contains('\r') || text.starts_with('\u{FEFF}') {
            text = text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n").replace('\r', "\n");
        }
        Ok(Self { path: path.into(), text })
    }

    /// Spreadsheets save an empty row as a row of separators, so that is blank too.
    pub fn lines(&self) -> impl Iterator<Item = Line<'_>> + Clone {
        let lines = self.text.lines().zip(1..).map(|(text, number)| Line {
            number,
            text: text.trim(),
            source: self,
        });
        lines.filter(|line| {
            !line.text.chars().all(|c| c.is_whitespace() || matches!(c, ',' | ';' | '"'))
        })
    }

    /// A line known by its number alone.
    pub fn line(&self, number: usize) -> Line<'_> {
        Line { number, text: "", source: self }
    }

    pub fn limit_size(&self, bytes: usize) -> Result<(), ReadError> {
        match self.text.len() <= bytes {
            true => Ok(()),
            false => {
                Err(self
                    .error(format!("a file of this format may have at most {} MiB", bytes >> 20)))
            }
        }
    }

    pub fn json_error(&self, error: &serde_json::Error) -> ReadError {
        self.error_at(error.line().max(1), error)
    }

    pub fn error(&self, cause: impl Display) -> ReadError {
        ReadError { file: self.path.clone(), line: None, cause: cause.to_string() }
    }

    pub fn error_at(&self, line: usize, cause: impl Display) -> ReadError {
        ReadError { line: Some(line), ..self.error(cause) }
    }
}

impl<'a> Line<'a> {
    pub fn with_text(self, text: &'a str) -> Self {
        Self { text, ..self }
    }

    pub fn error(&self, cause: impl Display) -> ReadError {
        self.source.error_at(self.number, cause)
    }

    /// The fields between tabs, or else semicolons, commas or spaces, without quotes.
    pub fn fields(&self) -> Vec<&'a str> {
        let is_outside_quotes =
            |separator: char| self.text.split('"').step_by(2).any(|part| part.contains(separator));
        let separator = ['\t', ';', ','].into_iter().find(|&c| is_outside_quotes(c));
        let mut quoted = false;
        let fields = self.text.split(|c: char| {
            quoted ^= c == '"';
            !quoted && separator.map_or(c.is_whitespace(), |separator| c == separator)
        });
        let mut fields: Vec<&str> =
            fields.map(|field| field.trim().trim_matches('"').trim()).collect();
        // A run of blanks is one separator, but an empty cell between commas is a field.
        if matches!(separator, None | Some('\t')) {
            fields.retain(|field| !field.is_empty());
        }
        while fields.pop_if(|field| field.is_empty()).is_some() {}
        fields
    }

    /// `what` names the field in the error. Spreadsheets write 3 as 3.0, which is accepted.
    pub fn integer<N: std::str::FromStr>(&self, field: &str, what: &str) -> Result<N, ReadError> {
        let whole = match field.split_once('.') {
            Some((whole, "0" | "00")) => whole,
            _ => field,
        };
        whole.trim().parse().map_err(|_| {
            self.error(format!(
                "the {what} should be a whole number in range, not {}",
                quote(field)
            ))
        })
    }
}

/// Text from a file as a message shows it: escaped, and cut short if long.
pub(crate) fn quote(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((cut, _)) => format!("{:?}...", &text[..cut]),
        None => format!("{text:?}"),
    }
}
