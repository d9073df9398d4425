//! The one place where files become text, so that every format forgives the same things: byte-order
//! marks, UTF-16, and any line ending.

use crate::problem::Warning;
use std::cell::RefCell;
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
    warnings: RefCell<Vec<Warning>>,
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

    pub fn from_reader(name: &Path, reader: impl Read) -> Result<Self, ReadError> {
        Self::decode(name, bytes_within_limit(name, reader, 0)?)
    }

    pub fn bytes(path: &Path) -> Result<Vec<u8>, ReadError> {
        let file = std::fs::File::open(path).map_err(|error| unreadable(path, &error))?;
        // Pipes state no size.
        let stated_size = file.metadata().map_err(|error| unreadable(path, &error))?.len();
        bytes_within_limit(path, file, stated_size)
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
            _ if declares_latin_1(&bytes) && str::from_utf8(&bytes).is_err() => {
                Ok(bytes.iter().copied().map(char::from).collect())
            }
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
        Ok(Self { path: path.into(), text, warnings: RefCell::default() })
    }

    pub fn warn(&self, line: usize, key: &str, message: String) {
        let warning = Warning { file: self.path.clone(), line, key: key.into(), message };
        let mut warnings = self.warnings.borrow_mut();
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    pub fn warning_count(&self) -> usize {
        self.warnings.borrow().len()
    }

    /// What was read, with the warnings. An error names them too: an unknown key is often why a
    /// known one is missing.
    pub fn conclude<T>(&self, read: Result<T, ReadError>) -> Result<(T, Vec<Warning>), ReadError> {
        let warnings = self.warnings.take();
        match read {
            Ok(read) => Ok((read, warnings)),
            Err(mut error) => {
                for warning in warnings.iter().take(4) {
                    error.cause += &format!("\n  note: {warning}");
                }
                Err(error)
            }
        }
    }

    /// Reads a file that this one needs, such as its map, and takes over its warnings.
    pub fn with_companion<T>(
        &self,
        path: &Path,
        read: impl FnOnce(&Self) -> Result<T, ReadError>,
    ) -> Result<T, ReadError> {
        let companion = Self::read(path)?;
        let read = read(&companion);
        self.warnings.borrow_mut().extend(companion.warnings.take());
        read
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

    /// The same without comments. Not for the rows of a map, where `#` is a wall.
    pub fn statements(&self) -> impl Iterator<Item = Line<'_>> + Clone {
        self.lines().filter(|line| !line.is_comment())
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
        // The parser stops at the bracket, and calls it a missing value or key.
        let line = self.text.split_inclusive('\n').take(error.line().saturating_sub(1));
        let stop = (line.map(str::len).sum::<usize>() + error.column()).saturating_sub(1);
        if let Some((before, after)) = self.text.split_at_checked(stop)
            && before.trim_end().ends_with(',')
            && after.starts_with([']', '}'])
        {
            let cause =
                format!("JSON allows no trailing comma; remove the one before `{}`", &after[..1]);
            return self.error_at(before.trim_end().lines().count(), cause);
        }
        self.error_at(error.line().max(1), error)
    }

    pub fn error(&self, cause: impl Display) -> ReadError {
        ReadError { file: self.path.clone(), line: None, cause: cause.to_string() }
    }

    pub fn error_at(&self, line: usize, cause: impl Display) -> ReadError {
        ReadError { line: Some(line), ..self.error(cause) }
    }
}

fn bytes_within_limit(path: &Path, reader: impl Read, size: u64) -> Result<Vec<u8>, ReadError> {
    let mut bytes = Vec::new();
    if size <= MAX_FILE_BYTES {
        bytes.reserve(size as usize);
        let read = reader.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes);
        if read.map_err(|error| unreadable(path, &error))? as u64 <= MAX_FILE_BYTES {
            return Ok(bytes);
        }
    }
    let cause = format!("the file is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20);
    Err(ReadError { file: path.into(), line: None, cause })
}

fn unreadable(path: &Path, error: &std::io::Error) -> ReadError {
    let folders = path.ancestors().skip(1).filter(|folder| !folder.as_os_str().is_empty());
    let cause = match folders.take_while(|folder| !folder.exists()).last() {
        Some(folder) => format!("cannot be read: there is no folder {}", folder.display()),
        None => format!("cannot be read: {error}"),
    };
    ReadError { file: path.into(), line: None, cause }
}

fn declares_latin_1(bytes: &[u8]) -> bool {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(100)]).to_ascii_lowercase();
    let declaration = head.strip_prefix("<?xml").and_then(|rest| rest.split_once("?>"));
    declaration.is_some_and(|(text, _)| text.replace('\'', "\"").contains("\"iso-8859-1\""))
}

impl<'a> Line<'a> {
    pub fn is_comment(&self) -> bool {
        let text = self.text.trim_start_matches('"');
        text.starts_with('#') || text.starts_with("//")
    }

    /// The line up to a `#`, for rows of numbers.
    pub fn before_comment(self) -> Self {
        self.with_text(self.text.split_once('#').map_or(self.text, |(before, _)| before.trim_end()))
    }

    pub fn with_text<'b>(self, text: &'b str) -> Line<'b>
    where
        'a: 'b,
    {
        Line { text, ..self }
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
