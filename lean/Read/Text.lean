import MapfCheck.Check
/-!
# Bytes, words and numbers

Files are read as bytes, which is several times as fast as text.
-/
namespace MapfCheck.Read

/-- Why the program does not accept. The exit codes are those of `mapf-sat verify`. -/
inductive Failure
  | notProven (flaw : Flaw)
  | unreadable (flaw : Flaw)

abbrev Result := Except Failure

def unreadable {α : Type} (file : String) (line : Option Nat) (cause : String) : Result α := .error (.unreadable ⟨file, line, cause⟩)

def notProven {α : Type} (file : String) (line : Option Nat) (cause : String) : Result α := .error (.notProven ⟨file, line, cause⟩)

/-- It is 0 beyond the end. -/
@[inline] def byte (bytes : ByteArray) (i : Nat) : UInt8 := if h : i < bytes.size then bytes[i] else 0

@[inline] def isDigit (b : UInt8) : Bool := b - '0'.toUInt8 < 10

/-- The first place from `i` on whose byte `ends` the word, or the size. -/
@[specialize] def find (bytes : ByteArray) (ends : UInt8 → Bool) (i : Nat) : Nat :=
  if h : i < bytes.size then if ends bytes[i] then i else find bytes ends (i + 1) else bytes.size

partial def split (bytes : ByteArray) (separator : Char) (start : Nat := 0) (parts : Array ByteArray := #[]) : Array ByteArray :=
  let stop := find bytes (· == separator.toUInt8) start
  let parts := parts.push (bytes.extract start stop)
  if stop < bytes.size then split bytes separator (stop + 1) parts else parts

def digits (bytes : ByteArray) (i stop : Nat) (number : Nat) : Nat :=
  if i < stop then digits bytes (i + 1) stop (10 * number + (byte bytes i - '0'.toUInt8).toNat) else number

/-- Whether this is a decimal number of at most 19 digits, without a sign or leading zeros. -/
@[inline] def isNatural (bytes : ByteArray) (start stop : Nat) : Bool :=
  start < stop && stop ≤ start + 19 && stop ≤ find bytes (!isDigit ·) start && (byte bytes start != '0'.toUInt8 || stop = start + 1)

/-- A number as in the names of variables, below 2³¹. -/
def number (word : ByteArray) : Option Nat :=
  if isNatural word 0 word.size then (some (digits word 0 word.size 0)).filter (· < 2147483648) else none

def text (bytes : ByteArray) : String := (String.fromUTF8? bytes).getD "?"

/-- Text from a file as a message shows it: escaped, and cut short. -/
def quoted (bytes : ByteArray) : String := (text (bytes.extract 0 40)).quote

def lineAt (bytes : ByteArray) (position : Nat) : Nat :=
  (bytes.extract 0 position).foldl (fun line b => if b == '\n'.toUInt8 then line + 1 else line) 1

def withoutByteOrderMark (bytes : ByteArray) : ByteArray :=
  if bytes.extract 0 3 == "\uFEFF".toUTF8 then bytes.extract 3 bytes.size else bytes

end MapfCheck.Read
