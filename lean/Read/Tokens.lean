import Std.Data.HashMap
import Read.Text
/-!
# The words of a formula or a proof

A proof has tens of millions of words, so each becomes one small number: four times its value, plus its kind.
-/
namespace MapfCheck.Read

abbrev Token := Nat

namespace Token
@[inline] def natural (value : Nat) : Token := 4 * value
@[inline] def negative (magnitude : Nat) : Token := 4 * magnitude + 1
@[inline] def literal (literal : Nat) : Token := 4 * literal + 2
@[inline] def isNatural (t : Token) : Bool := t % 4 = 0
@[inline] def isNegative (t : Token) : Bool := t % 4 = 1
@[inline] def isLiteral (t : Token) : Bool := t % 4 = 2
@[inline] def value (t : Token) : Nat := t / 4

/-- The words that are neither numbers nor literals. The empty one stands between a blank and the semicolon. -/
def keywords : List String :=
  ["", "min:", ">=", ":", "~", "->", "rup", "pol", "red", "+", "*", "d", "s", "output", "NONE", "conclusion", "BOUNDS", "INF",
    "end", "pseudo-Boolean", "proof"]

/-- Any other word is one more token, which nothing expects. -/
def of (word : String) : Token := 4 * keywords.idxOf word + 3
end Token

structure Names where
  /-- The keywords, and the plain literal of each variable. -/
  tokens : Std.HashMap ByteArray Token
  /-- By variable, in the order in which they first came. -/
  variables : Array ByteArray

def Names.new : Names := ⟨.ofList (Token.keywords.map fun word => (word.toUTF8, Token.of word)), #[]⟩

def isName (word : ByteArray) : Bool :=
  word.size > 1 && (Char.ofUInt8 (byte word 0)).isAlpha && find word (fun b => !(Char.ofUInt8 b).isAlphanum && b != '_'.toUInt8) 0 = word.size

structure Statement where
  tokens : Array Token
  /-- Where its semicolon is, or the size of a file that ends without one. -/
  stop : Nat
  names : Names

instance : Inhabited Statement := ⟨⟨#[], 0, .new⟩⟩

partial def statement (bytes : ByteArray) (start : Nat) (names : Names) (tokens : Array Token := #[]) : Statement :=
  let stop := find bytes (fun b => b == ' '.toUInt8 || b == ';'.toUInt8) start
  let first := byte bytes start
  let next (token : Token) (names : Names) :=
    if byte bytes stop == ' '.toUInt8 then statement bytes (stop + 1) names (tokens.push token) else ⟨tokens.push token, stop, names⟩
  if isNatural bytes start stop then next (.natural (digits bytes start stop 0)) names
  else if first == '-'.toUInt8 && isNatural bytes (start + 1) stop then next (.negative (digits bytes (start + 1) stop 0)) names
  else
    let sign := if first == '~'.toUInt8 && start + 1 < stop then 1 else 0
    let word := bytes.extract (start + sign) stop
    match names.tokens[word]? with
    | some token => next (if sign = 0 then token else if token.isLiteral then token + 4 else .of "?") names
    | none =>
      if !isName word then next (.of "?") names else
      let ⟨known, variables⟩ := names
      let plain := 2 * variables.size
      next (.literal (plain + sign)) ⟨known.insert word (.literal plain), variables.push word⟩

/-- Where the line after the one that ends at `i` begins. -/
def nextLine (bytes : ByteArray) (i : Nat) : Option Nat :=
  if i = bytes.size then some i
  else if byte bytes i == '\r'.toUInt8 && byte bytes (i + 1) == '\n'.toUInt8 then some (i + 2)
  else if byte bytes i == '\r'.toUInt8 || byte bytes i == '\n'.toUInt8 then some (i + 1)
  else none

/-- Folds `step` over the statements from `start` on, which is in `line`. -/
@[specialize] partial def foldStatements {σ : Type} (file : String) (bytes : ByteArray) (step : σ → Nat → Array Token → Result σ)
    (start line : Nat) (names : Names) (state : σ) : Result (σ × Names) :=
  if start ≥ bytes.size then .ok (state, names) else
  let ⟨tokens, stop, names⟩ := statement bytes start names
  match nextLine bytes (stop + 1), step state line tokens with
  | none, _ => unreadable file line "each line must end with its only semicolon"
  | _, .error failure => .error failure
  | some start, .ok state => foldStatements file bytes step start (line + 1) names state

/-- The literals of the terms `1 x` from `i` on. -/
def unitTerms (tokens : Array Token) (i : Nat) (literals : Array Nat := #[]) : Array Nat :=
  if h : i + 1 < tokens.size then
    if tokens[i] = .natural 1 && tokens[i + 1].isLiteral then unitTerms tokens (i + 2) (literals.push tokens[i + 1].value) else literals
  else literals

/-- Whether the tokens from `i` on begin with these. -/
def follow (tokens : Array Token) (i : Nat) : List Token → Bool
  | [] => true
  | token :: rest => tokens[i]? == some token && follow tokens (i + 1) rest

end MapfCheck.Read
