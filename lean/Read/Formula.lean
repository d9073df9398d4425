import Read.Tokens
/-!
# `formula.opb`
-/
namespace MapfCheck.Read

def meaning (P : Problem) (name : ByteArray) : Option Meaning :=
  let words := split name '_'
  let known : Option Meaning := match text words[0]!, (words.toList.drop 1).mapM number with
    | "at", some [a, x, y, t] => if P.Free ⟨x, y⟩ then some (.at a t ⟨x, y⟩) else none
    | "done", some [a, t] => some (.done a t)
    | _, _ => none
  known.filter (·.agent < P.agents)

def formula (P : Problem) (bytes : ByteArray) : Result (Formula × Names) := do
  let file := "formula.opb"
  let line (lines : Array (Array Nat)) (number : Nat) (tokens : Array Token) : Result (Array (Array Nat)) :=
    let (start, ending) := if number = 1 then (1, [Token.of ""]) else (0, [.of ">=", .natural 1, .of ""])
    let literals := unitTerms tokens start
    let stop := start + 2 * literals.size
    if (number > 1 || tokens[0]! = .of "min:") && follow tokens stop ending && stop + ending.length = tokens.size then
      .ok (lines.push literals)
    else if number = 1 then unreadable file number "expected the objective, written `min: 1 ~x 1 ~y ;`"
    else unreadable file number "expected a clause, written `1 x 1 ~y >= 1 ;`"
  let (lines, names) ← foldStatements file bytes line 0 1 .new #[]
  let objective :: clauses := lines.toList | unreadable file (some 1) "the file is empty"
  let meanings ← names.variables.mapIdxM fun v name =>
    match meaning P name with
    | some meaning => pure meaning
    | none => notProven file ((lines.findIdx? (·.any (· / 2 = v))).map (· + 1)) s!"the classic problem has no variable {quoted name}"
  return (⟨meanings, objective.toList, clauses⟩, names)

end MapfCheck.Read
