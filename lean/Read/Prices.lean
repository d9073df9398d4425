import Read.Text
/-!
# `prices.txt`
-/
namespace MapfCheck.Read

def cell (word : ByteArray) : Option Cell := do
  let #[x, y] := split word '_' | none
  return ⟨← number x, ← number y⟩

def row (horizon : Nat) (line : ByteArray) : Option Row := do
  let kind :: price :: time :: rest := (split line ' ').toList | none
  let kind : RowKind ← match text kind, rest with
    | "site", [c] => do pure (.site (← cell c))
    | "edge", [c, d] => do pure (.edge (← cell c) (← cell d))
    | "target", [a, b, c] => do pure (.target (← number a) (← number b) (← cell c))
    | "corridor", a :: b :: cells => do pure (.corridor (← number a) (← number b) (← cells.toArray.mapM cell))
    | _, _ => none
  return ⟨← number price, ← (number time).filter (· < horizon), kind⟩

def prices (agents : Nat) (bytes : ByteArray) : Result PriceList := do
  let file := "prices.txt"
  let lines := split (if byte bytes (bytes.size - 1) == '\n'.toUInt8 then bytes.extract 0 (bytes.size - 1) else bytes) '\n'
  let header (i : Nat) (key : String) (least most : Nat) : Result Nat :=
    let value := match split (lines.getD i .empty) ' ' with
      | #[word, value] => (number value).filter fun value => text word == key && least ≤ value && value ≤ most
      | _ => none
    value.elim (notProven file (some (i + 1)) s!"expected `{key} N`, with N from {least} to {most}") pure
  let (step, horizon) := (← header 0 "step" 1 (2 ^ 16), ← header 1 "horizon" 0 (2 ^ 20))
  let least ← (Array.range agents).mapM fun a => header (2 + a) "least" 0 (2 ^ 31 - 1)
  let rows ← (lines.extract (2 + agents)).mapIdxM fun i line =>
    (row horizon line).elim (notProven file (some (3 + agents + i)) s!"this is no row that every plan keeps: {quoted line}") pure
  return { step, horizon, least, rows }

end MapfCheck.Read
