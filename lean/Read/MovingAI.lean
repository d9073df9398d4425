import Read.Text
/-!
# MovingAI maps and scenarios

The theorem is about the `Problem` that this file makes, so it must be trusted. It reads only the plain format, and refuses the rest.

Sturtevant, Benchmarks for grid-based pathfinding, IEEE TCIAIG 2012.
-/
namespace MapfCheck.Read

/-- The lines that are not blank, each with its number and without the blanks at its end. -/
def lines (bytes : ByteArray) : List (ByteArray × Nat) :=
  let trimmed (line : ByteArray) := line.extract 0 (line.size.fold (fun i _ size => if byte line i ≤ 32 then size else i + 1) 0)
  (((split (withoutByteOrderMark bytes) '\n').toList.map trimmed).zipIdx 1).filter (·.1.size > 0)

/-- Between tabs if there are any, since a map's name may have blanks. -/
def fields (line : ByteArray) : List ByteArray :=
  (split line (if line.data.contains '\t'.toUInt8 then '\t' else ' ')).toList.filter (·.size > 0)

/-- A problem without agents. -/
def map (file : String) (bytes : ByteArray) : Result Problem := do
  let (header, rest) := (lines bytes).span (text ·.1 != "map")
  let size (key : String) : Result Nat :=
    match (header.map (fields ·.1)).filter (·.head?.map text == some key) with
    | [[_, value]] => (number value).elim (unreadable file none s!"the {key} should be a whole number") pure
    | _ => unreadable file none s!"this is no MovingAI map: it needs one line `{key} N`, and then `map`"
  let (width, height) := (← size "width", ← size "height")
  let mut terrain := #[]
  for (row, line) in rest.drop 1 do
    if row.size != width then unreadable file line s!"this row has {row.size} cells but the map's width is {width}"
    for cell in row do
      terrain := terrain.push <| ← match Char.ofUInt8 cell with
        | '.' | 'G' | 'S' | 'E' => pure true
        | '@' | '#' | 'O' | 'T' | 'W' => pure false
        | other => unreadable file line s!"unknown terrain {other.quote}; free is . G S E, blocked is @ # O T W"
  if rest.length != height + 1 then unreadable file none s!"the map has {rest.length - 1} rows, but its header says {height}"
  return { width, height, terrain, agents := 0, start := default, goal := default, robust := 0 }

/-- The same with the first `count` agents of a scenario, or all. -/
def scenario (file : String) (bytes : ByteArray) (P : Problem) (count : Option Nat) : Result Problem := do
  let all := lines bytes
  unless (all.head?.bind (fields ·.1 |>.head?)).map text == some "version" do
    unreadable file (some 1) "this is no MovingAI scenario, which begins with `version`; other formats and rules need `mapf-sat verify`"
  let rows := all.drop 1
  let agents := count.getD rows.length
  if rows.length < agents then notProven file none s!"the certificate is for {agents} agents, but there are only {rows.length}"
  let ends ← (rows.take agents).toArray.mapM fun (row, line) => do
    let [_, _, some width, some height, some x, some y, some x', some y', _] := (fields row).map number
      | unreadable file (some line) "expected a bucket, a map, its width and height, a start, a goal and a distance"
    if (width, height) != (P.width, P.height) then unreadable file line s!"this row is for a map of {width} by {height} cells"
    unless P.Free ⟨x, y⟩ ∧ P.Free ⟨x', y'⟩ do unreadable file line "the start and the goal must be free cells"
    return (Cell.mk x y, Cell.mk x' y')
  return { P with agents, start := (ends[·]!.1), goal := (ends[·]!.2) }

end MapfCheck.Read
