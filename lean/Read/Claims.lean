import Read.Json
/-!
# What a certificate's `result.json` claims
-/
namespace MapfCheck.Read

structure Claims where
  status : String
  cost : Option Nat
  sumOfCosts : Option Nat
  makespan : Option Nat
  lowerBound : Option Nat
  robust : Nat
  agents : Option Nat
  hasPrices : Bool
  paths : Option (Array (Array Cell))

namespace Claims

def file := "result.json"

def natural (json : Option Json) (key : String) : Result (Option Nat) :=
  match json.bind (·.get key) with
  | none => pure none
  | some (.natural value) => pure value
  | _ => unreadable file none s!"`{key}` should be a whole number"

/-- Refuses, by name, every rule that is not the classic one. -/
def checkRules (root : Json) : Result Unit := do
  let refuse (rule : String) := notProven file none s!"it is for {rule}, which this checker does not have; use `mapf-sat verify`"
  for rule in ((root.get "rules").map (·.members)).getD #[] do
    match rule with
    | ("robust", _) | ("objective", .string "sum-of-costs") | ("at_goal", .string "stay") | ("neighbours", .natural 4)
    | ("turns", .word "false") | ("any_goal", .word "false") => pure ()
    | (key, .string value) => refuse s!"the rule {key.quote} with the value {value.quote}"
    | (key, _) => refuse s!"the rule {key.quote}"
  for member in ((root.get "certificate").map (·.members)).getD #[] do
    if member.1 ∈ ["prices", "rivals"] && !(member.2 matches .array #[] | .object #[]) then
      refuse s!"a choice of goals (it has `{member.1}`)"

/-- Waits after the last move are dropped, since they cost nothing. -/
def path : Json → Option (Array Cell)
  | .array steps => do
    let cells ← steps.mapM fun | .array #[.natural x, .natural y] => some (Cell.mk x y) | _ => none
    let last ← cells.back?
    return (cells.popWhile (· == last)).push last
  | _ => none

def read (bytes : ByteArray) : Result Claims := do
  let root ← Json.read file bytes
  let stamp := root.get "certificate"
  let version := (← natural stamp "version").getD 1
  unless (← natural root "version").getD 1 = 1 ∧ version ∈ [1, 2] do
    unreadable file none "it has a later format version; this program reads certificates of the versions 1 and 2"
  checkRules root
  let some (.string status) := root.get "status" | unreadable file none "`status` is missing"
  unless status ∈ ["optimal", "feasible", "unsolvable", "unknown"] do unreadable file none s!"there is no status {status.quote}"
  let paths ← (root.get "paths").mapM fun json =>
    let paths := match json with | .array paths => paths.mapM path | _ => none
    paths.elim (unreadable file none "`paths` should have a list of [x, y] for each agent") pure
  return {
    status, paths, hasPrices := version = 2
    cost := ← natural root "cost"
    sumOfCosts := ← natural root "sum_of_costs"
    makespan := ← natural root "makespan"
    lowerBound := ← natural root "lower_bound"
    robust := (← natural (root.get "rules") "robust").getD 0
    agents := (← natural stamp "agents") <|> paths.map (·.size) }

/-- What it claims beyond a valid plan and this `bound`, if anything. -/
def excess (claims : Claims) (P : Problem) (bound : Nat) : Option String :=
  let real := claims.paths.map fun paths => MapfCheck.cost P (.ofPaths paths)
  let makespan := claims.paths.map (·.foldl (fun last path => max last (path.size - 1)) 0)
  let isWrong (claimed real : Option Nat) := claimed.isSome && claimed != real
  if claims.status == "unsolvable" then some "that no plan exists has no proof here; use `mapf-sat verify`"
  else if real.isNone && claims.status != "unknown" then some s!"it claims the status {claims.status}, but holds no plan"
  else if isWrong claims.cost real || isWrong claims.sumOfCosts real || isWrong claims.makespan makespan then
    some "it claims a cost or a makespan that its plan does not have"
  else if claims.lowerBound.any (· > bound) then
    some s!"it claims a lower bound of {claims.lowerBound.get!}, but the proof shows only {bound}"
  else if claims.status == "optimal" && real != bound then
    some s!"it claims that {real.get!} is optimal, but the proof shows only a bound of {bound}"
  else none

end Claims
end MapfCheck.Read
