import MapfCheck.PseudoBoolean.Propagation
/-!
# Proofs of a bound on an objective

Invariant: an assignment that satisfies the clauses can be made to satisfy every derived constraint, without changing the value of any
variable of the formula. So a bound that one of those implies holds for that assignment too.

Bogaerts, Gocht, McCreesh and Nordström, Certified dominance and symmetry breaking for combinatorial optimisation, JAIR 2023.
-/
namespace MapfCheck

/-- One operation of a `pol` step. Constraints are numbered from 0. -/
inductive Operation
  | push (constraint : Nat)
  | add
  | multiply (factor : Nat)
  | divide (divisor : Nat)
  | saturate

inductive ProofStep
  /-- `rup >= 0`. -/
  | always
  | rup (literals hints : Array Nat)
  | pol (operations : Array Operation)
  /-- The two `red` lines that define a new variable, or only the first. -/
  | define (v : Nat) (first : Constraint) (second : Option Constraint)

structure Proof where
  steps : List ProofStep
  bound : Nat
  /-- The constraint that implies the bound. -/
  hint : Nat

variable {α : Assignment}

def cuttingPlanes (database : Array Constraint) : List Operation → (stack : List Constraint) → Option Constraint
  | [], [result] => some result
  | .push i :: rest, stack => cuttingPlanes database rest (database.getD i .always :: stack)
  | .add :: rest, c :: d :: stack => cuttingPlanes database rest (c.add d :: stack)
  | .multiply (k + 1) :: rest, c :: stack => cuttingPlanes database rest (c.multiply (k + 1) :: stack)
  | .divide (k + 1) :: rest, c :: stack => cuttingPlanes database rest (c.divide (k + 1) :: stack)
  | .saturate :: rest, c :: stack => cuttingPlanes database rest (c.saturate :: stack)
  | _, _ => none

open Constraint in
theorem cuttingPlanes_sound {database : Array Constraint} {operations : List Operation} {stack : List Constraint}
    {result : Constraint} (holds : ∀ c ∈ database, c.Holds α) (stacked : ∀ c ∈ stack, c.Holds α)
    (h : cuttingPlanes database operations stack = some result) : result.Holds α := by
  have := holds_getD holds
  fun_induction cuttingPlanes database operations stack <;>
    simp_all [holds_add, holds_multiply, holds_divide, holds_saturate, -Array.getD_eq_getD_getElem?]

/-- Whether some value of `v` satisfies both halves, whatever the other variables are. -/
def isDefinition (v : Nat) (first second : Constraint) : Bool :=
  (first.assuming v false).degree ≤ 0 && (second.assuming v true).degree ≤ 0 &&
    (second.assuming v false).negation.implies (first.assuming v true)

open Constraint in
theorem isDefinition_sound {v : Nat} {first second : Constraint} (h : isDefinition v first second) (α : Assignment) :
    ∃ value, first.Holds (α.set v value) ∧ second.Holds (α.set v value) := by
  simp only [isDefinition, Bool.and_eq_true, decide_eq_true_eq] at h
  simp only [← holds_assuming]
  by_cases holds : (second.assuming v false).Holds α
  · exact ⟨false, holds_of_degree h.1.1, holds⟩
  · exact ⟨true, holds_of_implies h.2 (holds_negation holds), holds_of_degree h.1.2⟩

structure Database where
  constraints : Array Constraint
  /-- No constraint has this variable or a later one. -/
  fresh : Nat
  used : ∀ c ∈ constraints, ∀ t ∈ c.terms, t.literal / 2 < fresh

def freshAfter (fresh : Nat) : List Term → Nat
  | [] => fresh
  | t :: terms => freshAfter (max fresh (t.literal / 2 + 1)) terms

theorem freshAfter_spec (fresh : Nat) (terms : List Term) :
    fresh ≤ freshAfter fresh terms ∧ ∀ t ∈ terms, t.literal / 2 < freshAfter fresh terms := by
  fun_induction freshAfter fresh terms <;> grind

namespace Database

def push (db : Database) (c : Constraint) : Database :=
  ⟨db.constraints.push c, freshAfter db.fresh c.terms, by have := freshAfter_spec db.fresh c.terms; have := db.used; grind⟩

/-- `β` satisfies the database, and agrees with `α` on the first `n` variables, which are the formula's. -/
structure Model (db : Database) (n : Nat) (α β : Assignment) : Prop where
  le_fresh : n ≤ db.fresh
  agrees : ∀ v < n, β v = α v
  holds : ∀ c ∈ db.constraints, c.Holds β

variable {db : Database} {n : Nat} {β : Assignment}

theorem Model.push {c : Constraint} (m : db.Model n α β) (h : c.Holds β) : (db.push c).Model n α β :=
  ⟨Nat.le_trans m.le_fresh (freshAfter_spec ..).1, m.agrees, by have := m.holds; grind [Database.push]⟩

theorem Model.set {v : Nat} (m : db.Model n α β) (fresh : db.fresh ≤ v) (value : Bool) : db.Model n α (β.set v value) :=
  ⟨m.le_fresh, fun w hw => by have := m.le_fresh; have := m.agrees w hw; grind [Assignment.set],
    fun c hc => c.holds_set (fun t ht => Nat.lt_of_lt_of_le (db.used c hc t ht) fresh) (m.holds c hc)⟩

def addClauses (db : Database) : List (Array Nat) → Database
  | [] => db
  | clause :: rest => (db.push (.atLeast clause.toList 1)).addClauses rest

theorem Model.addClauses {clauses : List (Array Nat)} (m : db.Model n α β)
    (h : ∀ clause ∈ clauses, ∃ l ∈ clause.toList, isTrue β l) : (db.addClauses clauses).Model n α β := by
  induction clauses generalizing db with
  | nil => exact m
  | cons clause rest ih => exact ih (m.push (Constraint.holds_clause.2 (h _ (by simp)))) fun c hc => h c (by simp [hc])

/-- An error has the number that the constraint would have got, and the cause. -/
def run (db : Database) (s : FalseLiterals) : List ProofStep → Except (Nat × String) Database
  | [] => .ok db
  | .always :: rest => run (db.push .always) s rest
  | .rup literals hints :: rest =>
    let clause := Constraint.atLeast literals.toList 1
    match checkClause db.constraints clause literals.toList hints.toList s with
    | some s => run (db.push clause) s rest
    | none => .error (db.constraints.size, "the clause does not follow from its hints")
  | .pol operations :: rest =>
    match cuttingPlanes db.constraints operations.toList [] with
    | some result => run (db.push result) s rest
    | none => .error (db.constraints.size, "a `pol` step must leave one constraint, and its factors must be positive")
  | .define v first second :: rest =>
    if db.fresh ≤ v ∧ isDefinition v first (second.getD .always) then
      match second with
      | some second => run ((db.push first).push second) s rest
      | none => run (db.push first) s rest
    else .error (db.constraints.size, "this is no definition of a new variable")

theorem run_sound {s : FalseLiterals} {steps : List ProofStep} {last : Database} (h : db.run s steps = .ok last)
    (m : db.Model n α β) : ∃ γ, last.Model n α γ := by
  fun_induction run db s steps generalizing β
  case case1 => cases h; exact ⟨β, m⟩
  case case2 ih => exact ih h (m.push (Constraint.holds_of_degree (Int.le_refl 0)))
  case case3 checked ih => exact ih h (m.push (checkClause_sound m.holds checked))
  case case5 checked ih => exact ih h (m.push (cuttingPlanes_sound m.holds (by simp) checked))
  case case7 checked ih =>
    obtain ⟨value, first, second⟩ := isDefinition_sound checked.2 β
    exact ih h (((m.set checked.1 value).push first).push second)
  case case8 checked ih =>
    obtain ⟨value, first, _⟩ := isDefinition_sound checked.2 β
    exact ih h ((m.set checked.1 value).push first)
  all_goals contradiction

end Database

/-- The formula has `n` variables. `allVariables` counts the proof's too; if it is too small, steps may be refused. -/
def Proof.check (proof : Proof) (n allVariables : Nat) (objective : List Nat) (clauses : List (Array Nat)) :
    Except (Nat × String) Unit :=
  match (Database.addClauses ⟨#[], n, by simp⟩ clauses).run (.new allVariables) proof.steps with
  | .error flaw => .error flaw
  | .ok db =>
    if (db.constraints.getD proof.hint .always).implies (.atLeast objective proof.bound) then .ok ()
    else .error (db.constraints.size + 1, "the bound does not follow from its hint")

theorem Proof.check_sound {proof : Proof} {n allVariables : Nat} {objective : List Nat} {clauses : List (Array Nat)}
    (h : proof.check n allVariables objective clauses = .ok ()) (known : ∀ l ∈ objective, l / 2 < n)
    (satisfied : ∀ clause ∈ clauses, ∃ l ∈ clause.toList, isTrue α l) :
    proof.bound ≤ total objective fun l => if isTrue α l then 1 else 0 := by
  unfold check at h
  split at h
  · contradiction
  · rename_i db ran
    obtain ⟨β, m⟩ := Database.run_sound ran
      (Database.Model.addClauses (α := α) (n := n) ⟨Nat.le_refl n, fun _ _ => rfl, by simp⟩ satisfied)
    split at h
    · have := Constraint.holds_atLeast.1 (Constraint.holds_of_implies ‹_› (holds_getD m.holds _))
      exact Nat.le_trans this (total_le fun l hl => by simp [isTrue, m.agrees _ (known l hl)])
    · contradiction

end MapfCheck
