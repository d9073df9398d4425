import Read.Text
/-!
# As much of JSON as a result needs

Lean's own parser would link the whole compiler into the program. Strings keep their escapes, since none that matters has any.
-/
namespace MapfCheck.Read

inductive Json
  | natural (value : Nat)
  /-- Any other number, or `null`, `true` or `false`. -/
  | word (text : String)
  | string (text : String)
  | array (items : Array Json)
  | object (members : Array (String × Json))
  deriving Inhabited

namespace Json

def deepest : Nat := 32

def skip (bytes : ByteArray) (i : Nat) : Nat := find bytes (fun b => b != 32 && b != 9 && b != 10 && b != 13) i

partial def closingQuote (bytes : ByteArray) (i : Nat) : Nat :=
  let stop := find bytes (fun b => b == '"'.toUInt8 || b == '\\'.toUInt8) i
  if byte bytes stop == '\\'.toUInt8 then closingQuote bytes (stop + 2) else stop

/-- The items between commas up to `closing`, and the place after that. An error is the place of the fault. -/
@[specialize] partial def items {α : Type} (bytes : ByteArray) (closing : Char) (item : Nat → Except Nat (α × Nat)) (i : Nat)
    (found : Array α := #[]) : Except Nat (Array α × Nat) := do
  if found.isEmpty && byte bytes (skip bytes i) == closing.toUInt8 then return (found, skip bytes i + 1)
  let (value, i) ← item i
  let i := skip bytes i
  if byte bytes i == ','.toUInt8 then items bytes closing item (i + 1) (found.push value)
  else if byte bytes i == closing.toUInt8 then return (found.push value, i + 1)
  else throw i

partial def value (bytes : ByteArray) (depth i : Nat) : Except Nat (Json × Nat) := do
  let i := skip bytes i
  if depth > deepest then throw i
  match Char.ofUInt8 (byte bytes i) with
  | '[' => (items bytes ']' (value bytes (depth + 1)) (i + 1)).map (·.map .array id)
  | '{' =>
    let member (i : Nat) := do
      let (.string key, i) ← value bytes (depth + 1) i | throw i
      if byte bytes (skip bytes i) != ':'.toUInt8 then throw i
      (value bytes (depth + 1) (skip bytes i + 1)).map (·.map (key, ·) id)
    let (members, stop) ← items bytes '}' member (i + 1)
    -- Another reader might take the other of two values for the claim.
    if (members.toList.map (·.1)).Nodup then return (.object members, stop) else throw i
  | '"' =>
    let stop := closingQuote bytes (i + 1)
    if stop < bytes.size then return (.string (text (bytes.extract (i + 1) stop)), stop + 1) else throw i
  | _ =>
    let stop := find bytes (fun b => b ≤ 32 || b == ','.toUInt8 || b == ']'.toUInt8 || b == '}'.toUInt8) i
    if isNatural bytes i stop then return (.natural (digits bytes i stop 0), stop)
    if stop = i then throw i
    if bytes.extract (stop - 2) stop == ".0".toUTF8 && isNatural bytes i (stop - 2) then
      return (.natural (digits bytes i (stop - 2) 0), stop)
    return (.word (text (bytes.extract i stop)), stop)

def read (file : String) (bytes : ByteArray) : Result Json :=
  let bytes := withoutByteOrderMark bytes
  let fail (i : Nat) := unreadable file (lineAt bytes i) "this is not JSON, or an object has a key twice"
  match value bytes 0 0 with
  | .ok (json, stop) => if skip bytes stop = bytes.size then .ok json else fail stop
  | .error i => fail i

/-- Those that are not null. -/
def members : Json → Array (String × Json)
  | .object members => members.filter fun member => !(member.2 matches .word "null")
  | _ => #[]

def get (json : Json) (key : String) : Option Json := (json.members.find? (·.1 == key)).map (·.2)

end Json
end MapfCheck.Read
