import MapfCheck.PseudoBoolean.Constraint
/-!
# Reverse unit propagation

A clause follows if, once all its literals are false, the hinted constraints force further literals until one of them cannot hold.

Goldberg and Novikov, Verification of proofs of unsatisfiability for CNF formulas, DATE 2003.
-/
namespace MapfCheck
variable {α : Assignment}

/-- The literals that are known to be false. They are those stamped `now`, so the set is emptied in constant time. -/
structure FalseLiterals where
  stamps : Array Nat
  now : Nat
  le_now : ∀ l, stamps.getD l 0 ≤ now

namespace FalseLiterals

def new (variables : Nat) : FalseLiterals := ⟨Array.replicate (2 * variables) 0, 0, by simp only [Array.getD_eq_getD_getElem?]; grind⟩

@[inline] def has (s : FalseLiterals) (l : Nat) : Bool := s.stamps.getD l 0 == s.now

def cleared (s : FalseLiterals) : FalseLiterals := ⟨s.stamps, s.now + 1, fun l => Nat.le_succ_of_le (s.le_now l)⟩

def add (s : FalseLiterals) : List Nat → FalseLiterals
  | [] => s
  | l :: ls => add ⟨s.stamps.setIfInBounds l s.now, s.now, fun k => by have := s.le_now k; simp only [Array.getD_eq_getD_getElem?] at *; grind⟩ ls

def Right (α : Assignment) (s : FalseLiterals) : Prop := ∀ l, s.has l → isTrue α l = false

theorem right_cleared (s : FalseLiterals) : s.cleared.Right α := fun l h => by
  have := s.le_now l
  grind [has, cleared]

theorem right_add {s : FalseLiterals} {ls : List Nat} (right : s.Right α) (h : ∀ l ∈ ls, isTrue α l = false) :
    (s.add ls).Right α := by
  induction ls generalizing s with
  | nil => exact right
  | cons l ls ih => exact ih (fun k hk => by have := right k; simp only [has, Array.getD_eq_getD_getElem?] at *; grind) (by grind)

/-- The most that the terms can still sum to. -/
def most (s : FalseLiterals) (terms : List Term) : Nat := total terms fun t => if s.has t.literal then 0 else t.coefficient

theorem le_most {s : FalseLiterals} {terms : List Term} (right : s.Right α) : total terms (Term.value α) ≤ s.most terms :=
  total_le fun t _ => by have := right t.literal; grind [Term.value]

/-- The negations of the literals without which the terms cannot reach their degree. -/
def forced (s : FalseLiterals) (slack : Nat) (terms : List Term) : List Nat :=
  terms.filterMap fun t => if slack < t.coefficient && !s.has t.literal then some (negate t.literal) else none

theorem forced_false {s : FalseLiterals} {c : Constraint} (right : s.Right α) (holds : c.Holds α) :
    ∀ l ∈ s.forced (s.most c.terms - c.degree).toNat c.terms, isTrue α l = false := by
  simp only [forced, List.mem_filterMap]
  rintro l ⟨t, mem, ht⟩
  obtain ⟨before, after, split⟩ := List.append_of_mem mem
  have := le_most (terms := before) right
  have := le_most (terms := after) right
  simp only [Constraint.Holds, most, split, total_append, total_cons] at *
  grind [Term.value, isTrue_negate]

end FalseLiterals

/-- Goes through the hints once, and says whether it met a conflict. -/
def propagate (database : Array Constraint) : List Nat → FalseLiterals → Bool × FalseLiterals
  | [], s => (false, s)
  | hint :: hints, s =>
    let c := database.getD hint .always
    let slack := s.most c.terms - c.degree
    if slack < 0 then (true, s) else propagate database hints (s.add (s.forced slack.toNat c.terms))

theorem holds_getD {database : Array Constraint} (h : ∀ c ∈ database, c.Holds α) (i : Nat) :
    (database.getD i .always).Holds α := by
  unfold Array.getD
  split
  · exact h _ (Array.getElem_mem _)
  · exact Constraint.holds_of_degree (Int.le_refl 0)

theorem propagate_sound {database : Array Constraint} {hints : List Nat} {s : FalseLiterals}
    (holds : ∀ c ∈ database, c.Holds α) (right : s.Right α) :
    (propagate database hints s).1 = false ∧ (propagate database hints s).2.Right α := by
  induction hints generalizing s with
  | nil => exact ⟨rfl, right⟩
  | cons hint hints ih =>
    have holds := holds_getD holds hint
    have := FalseLiterals.le_most (terms := (database.getD hint .always).terms) right
    simp only [propagate]
    split
    · unfold Constraint.Holds at holds
      omega
    · exact ih (s.right_add right (s.forced_false right holds))

/-- Goes through the hints again for as long as that lowers what they can sum to, which was `before` last time. -/
def refute (database : Array Constraint) (hints : List Nat) (s : FalseLiterals) (before : Nat) : Option FalseLiterals :=
  let result := propagate database hints s
  if result.1 then some result.2 else
    let now := total hints fun hint => result.2.most (database.getD hint .always).terms
    if _ : now < before then refute database hints result.2 now else none
termination_by before
decreasing_by assumption

theorem refute_sound {database : Array Constraint} {hints : List Nat} {s : FalseLiterals} {before : Nat}
    (holds : ∀ c ∈ database, c.Holds α) (right : s.Right α) : refute database hints s before = none := by
  fun_induction refute database hints s before
  case case1 conflict => exact absurd ((propagate_sound holds right).1.symm.trans conflict) (by simp)
  case case2 ih => exact ih (propagate_sound holds right).2
  case case3 => rfl

/-- It only bounds the number of passes. -/
@[noinline] def greatestSum : Nat := 2 ^ 62

/-- It gives the set back for the next step, if the clause follows. -/
def checkClause (database : Array Constraint) (clause : Constraint) (literals hints : List Nat) (s : FalseLiterals) :
    Option FalseLiterals :=
  if clause.degree ≤ 0 then some s else refute database hints (s.cleared.add literals) greatestSum

theorem checkClause_sound {database : Array Constraint} {literals hints : List Nat} {s s' : FalseLiterals}
    (holds : ∀ c ∈ database, c.Holds α) (h : checkClause database (.atLeast literals 1) literals hints s = some s') :
    (Constraint.atLeast literals 1).Holds α := by
  unfold checkClause at h
  split at h
  · exact Constraint.holds_of_degree ‹_›
  · refine Classical.byContradiction fun fails => ?_
    rw [Constraint.holds_clause] at fails
    rw [refute_sound holds (FalseLiterals.right_add s.right_cleared (by grind))] at h
    contradiction

end MapfCheck
