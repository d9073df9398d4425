import Read.Tokens
/-!
# `proof.pbp`

It has the three rules of docs/certificates.md, in the format VeriPB 3.0. Any other is refused.
-/
namespace MapfCheck.Read.Proof

def file := "proof.pbp"

def header := "pseudo-Boolean proof version 3.0".toUTF8

def ending := "the proof does not close with `output NONE;`, a conclusion and `end pseudo-Boolean proof;`"

/-- The number, from 0, of the constraint that a token means when there are `count`. It is `count` if there is none such. -/
@[inline] def constraint (count : Nat) (t : Token) : Nat :=
  if t.value = 0 || t.value > count then count else if t.isNatural then t.value - 1 else if t.isNegative then count - t.value else count

def rup (count : Nat) (tokens : Array Token) : Option ProofStep :=
  if tokens.size = 3 && follow tokens 1 [.of ">=", .natural 0] then some .always else
  let literals := unitTerms tokens 1
  let stop := 1 + 2 * literals.size
  let hints := (tokens.extract (stop + 4)).map (constraint count)
  if follow tokens stop [.of ">=", .natural 1, .of ":", .of "~"] && hints.all (· < count) then some (.rup literals hints) else none

def pol (count : Nat) (operations : Array Operation) : List Token → Option ProofStep
  | [] => some (.pol operations)
  | t :: rest =>
    if t.isNatural && rest.head? == some (.of "*") then pol count (operations.push (.multiply t.value)) rest.tail
    else if t.isNatural && rest.head? == some (.of "d") then pol count (operations.push (.divide t.value)) rest.tail
    else if t = .of "+" then pol count (operations.push .add) rest
    else if t = .of "s" then pol count (operations.push .saturate) rest
    else if constraint count t < count then pol count (operations.push (.push (constraint count t))) rest
    else none
termination_by tokens => tokens.length
decreasing_by all_goals simp <;> omega

/-- One half of a definition: the constraint, the variable and its value. -/
def red (terms : List Term) : List Token → Option (Constraint × Nat × Nat)
  | [atLeast, degree, colon, v, arrow, value] =>
    if [atLeast, colon, arrow] = [.of ">=", .of ":", .of "->"] && degree.isNatural && v.isLiteral && v.value % 2 = 0 && value.isNatural
    then some (.normalised terms degree.value, v.value / 2, value.value) else none
  | coefficient :: literal :: rest =>
    if coefficient.isNatural && literal.isLiteral then red (⟨literal.value, coefficient.value⟩ :: terms) rest else none
  | _ => none

inductive State
  /-- The steps so far, in reverse, and the number of constraints. -/
  | steps (steps : List ProofStep) (count : Nat)
  | output (steps : List ProofStep) (count : Nat)
  | concluded (proof : Proof)
  | ended (proof : Proof)

def step (steps : List ProofStep) (count line : Nat) (tokens : Array Token) : Result State :=
  let add (step : Option ProofStep) (cause : String) : Result State :=
    match step with
    | some step => .ok (.steps (step :: steps) (count + 1))
    | none => notProven file line cause
  if tokens[0]! = .of "rup" then add (rup count tokens) "expected `rup 1 x 1 ~y >= 1 : ~ HINTS;`, with hints that are there"
  else if tokens[0]! = .of "pol" then
    add (pol count #[] tokens.toList.tail) "`pol` may have only the numbers of constraints, and `+`, `*`, `d` and `s`"
  else if tokens[0]! = .of "red" then
    let cause := "`red` may only define a new variable, by `-> 0` and at once `-> 1`"
    match red [] tokens.toList.tail, steps with
    | some (first, v, 0), _ => add (some (.define v first none)) cause
    | some (second, v, 1), .define w first none :: before =>
      if v = w then .ok (.steps (.define v first second :: before) (count + 1)) else add none cause
    | _, _ => add none cause
  else if tokens = #[.of "output", .of "NONE"] then .ok (.output steps count)
  else add none "a step must be `rup`, `pol` or `red`"

def advance (state : State) (line : Nat) (tokens : Array Token) : Result State :=
  match state with
  | .steps steps count => step steps count line tokens
  | .output steps count =>
    let (bound, hint) := (tokens.getD 2 0, tokens.getD 4 0)
    if tokens = #[.of "conclusion", .of "BOUNDS", bound, .of ":", hint, .of "INF"] && bound.isNatural && constraint count hint < count
    then .ok (.concluded ⟨steps.reverse, bound.value, constraint count hint⟩)
    else notProven file line "the conclusion must be `BOUNDS n : HINT INF`"
  | .concluded proof =>
    if tokens = #[.of "end", .of "pseudo-Boolean", .of "proof"] then .ok (.ended proof) else unreadable file line ending
  | .ended _ => unreadable file line "the file goes on after the proof's end"

/-- The proof after so many `axioms`, and the number of all variables. -/
def read (bytes : ByteArray) (names : Names) (axioms : Nat) : Result (Proof × Nat) := do
  let some start := (nextLine bytes header.size).filter fun _ => bytes.extract 0 header.size == header
    | unreadable file (some 1) s!"the proof must begin with `{text header}`"
  let (.ended proof, names) ← foldStatements file bytes advance start 2 names (.steps [] axioms) | unreadable file none ending
  return (proof, names.variables.size)

end MapfCheck.Read.Proof
