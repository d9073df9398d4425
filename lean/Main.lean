import Read.Claims
import Read.Formula
import Read.MovingAI
import Read.Prices
import Read.Proof
/-!
# The program `mapf-check`

It exits with 0 only after `MapfCheck.check` has accepted, and prints the bound that this returned.
-/
open MapfCheck Read System

def usage := "\
Checks a certificate of mapf-sat with a checker that is proven sound.

Usage: mapf-check MAP SCENARIO DIR [-k N] [--robust K]

The certificate is for the first N agents of the MovingAI scenario, under the robustness K.
Both are taken from the certificate and printed, unless you give them.

Exit codes: 0 every claim is proven, 1 one is not, 2 a file is missing or damaged, or bad usage."

structure Arguments where
  files : List String := []
  agents : Option Nat := none
  robust : Option Nat := none

def Arguments.parse (sofar : Arguments) : List String → Option Arguments
  | [] => sofar
  | "-k" :: n :: rest | "--agents" :: n :: rest => n.toNat?.bind fun n => parse { sofar with agents := n } rest
  | "--robust" :: k :: rest => k.toNat?.bind fun k => parse { sofar with robust := k } rest
  | file :: rest => if file.startsWith "-" then none else parse { sofar with files := sofar.files ++ [file] } rest

def load (path : FilePath) : ExceptT Failure IO ByteArray := do
  match ← (IO.FS.readBinFile path).toBaseIO with
  | .ok bytes => return bytes
  | .error error => throw (.unreadable ⟨path.toString, none, s!"cannot be read: {(toString error).takeWhile (· != '\n')}"⟩)

/-- A certificate's readers name its files without their folder. -/
def within {α : Type} (folder : FilePath) (result : Result α) : ExceptT Failure IO α :=
  let placed (flaw : Flaw) := { flaw with file := (folder / flaw.file).toString }
  .mk <| pure <| result.mapError fun
    | .notProven flaw => .notProven (placed flaw)
    | .unreadable flaw => .unreadable (placed flaw)

def verdict (P : Problem) (paths : Option (Array (Array Cell))) (bound : Nat) : String :=
  let proven := match paths.map fun paths => cost P (.ofPaths paths) with
    | none => s!"unknown: no plan costs less than {bound}"
    | some cost =>
      if cost = bound then s!"optimal: the plan is valid and costs {cost}, and no plan costs less"
      else s!"feasible: the plan is valid and costs {cost}, and no plan costs less than {bound}"
  s!"verified {proven}\nfor the first {P.agents} agents of the scenario, with robustness {P.robust}"

def run (arguments : Arguments) (map scenario : String) (folder : FilePath) : ExceptT Failure IO String := do
  let refuse (cause : String) : ExceptT Failure IO Unit := within folder (notProven Claims.file none cause)
  let claims ← within folder (Claims.read (← load (folder / Claims.file)))
  let grid ← .mk (pure (Read.map map (← load map)))
  let P ← .mk (pure (Read.scenario scenario (← load scenario) { grid with robust := claims.robust } (arguments.agents <|> claims.agents)))
  if arguments.robust.any (· != P.robust) then refuse s!"it is for the robustness {P.robust}"
  for stated in claims.agents.toList ++ (claims.paths.map (·.size)).toList do
    if stated != P.agents then refuse s!"it is for {stated} agents, but the instance has {P.agents}"
  let (formula, names) ← within folder (Read.formula P (← load (folder / "formula.opb")))
  let (proof, variables) ← within folder (Read.Proof.read (← load (folder / "proof.pbp")) names formula.clauses.length)
  let prices ← if claims.hasPrices then some <$> within folder (Read.prices P.agents (← load (folder / "prices.txt"))) else pure none
  let bound ← within folder ((check P { formula, proof, variables, prices, paths := claims.paths }).mapError .notProven)
  if let some cause := claims.excess P bound then refuse cause
  return verdict P claims.paths bound

def main (words : List String) : IO UInt32 := do
  if words.any (· ∈ ["-h", "--help"]) then
    IO.println usage
    return 0
  let some arguments@{ files := [map, scenario, folder], .. } := Arguments.parse {} words
    | IO.eprintln usage; return 2
  let describe (flaw : Flaw) := s!"{flaw.file}{(flaw.line.map (s!":{·}")).getD ""}: {flaw.cause}"
  match ← (run arguments map scenario folder).run with
  | .ok verdict => IO.println verdict; return 0
  | .error (.notProven flaw) => IO.println s!"not proven: {describe flaw}"; return 1
  | .error (.unreadable flaw) => IO.eprintln s!"error: {describe flaw}"; return 2
