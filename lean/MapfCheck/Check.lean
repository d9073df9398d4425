import MapfCheck.Formula
import MapfCheck.Lagrangian.Bound
import MapfCheck.Validate
/-!
# The checker and its theorem

`sound` holds for every `Certificate`, so the code that reads one need not be trusted.
-/
namespace MapfCheck

structure Certificate where
  formula : Formula
  proof : Proof
  /-- The number of variables in the formula and the proof. -/
  variables : Nat
  prices : Option PriceList
  paths : Option (Array (Array Cell))

/-- Why a certificate proves nothing. -/
structure Flaw where
  file : String
  line : Option Nat
  cause : String

/-- The greatest lower bound that the certificate proves, if its plan is valid too. -/
def check (P : Problem) (certificate : Certificate) : Except Flaw Nat :=
  let ⟨formula, proof, variables, prices, paths⟩ := certificate
  let D := Distances.new P
  match paths.bind (planFault P) with
  | some cause => .error ⟨"result.json", none, "the plan is invalid: " ++ cause⟩
  | none =>
  match formula.fault D with
  | some (line, cause) => .error ⟨"formula.opb", line, cause⟩
  | none =>
  match proof.check formula.meanings.size variables formula.objective formula.clauses with
  | .error (constraint, cause) => .error ⟨"proof.pbp", some (constraint - formula.clauses.length + 2), cause⟩
  | .ok () =>
  match prices.bind (·.fault D) with
  | some (line, cause) => .error ⟨"prices.txt", line, cause⟩
  | none => .ok (max (baseCost D + proof.bound) ((prices.map (·.bound P.agents)).getD 0))

/-- If the checker accepts, no valid plan costs less than its bound, and the certificate's own plan is valid. -/
theorem sound {P : Problem} {certificate : Certificate} {bound : Nat} (h : check P certificate = .ok bound) :
    (∀ plan, Valid P plan → bound ≤ cost P plan) ∧ ∀ paths, certificate.paths = some paths → Valid P (.ofPaths paths) := by
  obtain ⟨formula, proof, variables, prices, paths⟩ := certificate
  simp only [check] at h
  repeat' split at h
  any_goals contradiction
  rename_i _ planChecked _ formulaChecked _ proofChecked _ pricesChecked
  cases h
  refine ⟨fun plan valid => Nat.max_le.2 ⟨formula.bound_sound valid formulaChecked proofChecked, ?_⟩, ?_⟩
  · match prices with
    | none => exact Nat.zero_le _
    | some list => exact PriceList.fault_sound valid pricesChecked
  · rintro paths rfl
    exact planFault_sound planChecked

/-- So a plan that costs just the bound is optimal. -/
theorem optimal {P : Problem} {certificate : Certificate} {paths : Array (Array Cell)}
    (own : certificate.paths = some paths) (h : check P certificate = .ok (cost P (.ofPaths paths))) :
    Valid P (.ofPaths paths) ∧ ∀ plan, Valid P plan → cost P (.ofPaths paths) ≤ cost P plan :=
  ⟨(sound h).2 paths own, (sound h).1⟩

end MapfCheck
