import MapfCheck.Basic
/-!
# Pseudo-Boolean constraints and cutting planes

Each operation comes with the theorem that its result holds wherever its operands do. The operations keep terms sorted, but
no theorem relies on that. Numbers have any size, so nothing overflows.

Cook, Coullard and Turán, On the complexity of cutting-plane proofs, Discrete Applied Mathematics 1987.
-/
namespace MapfCheck

abbrev Assignment := Nat → Bool

/-- A literal is twice its variable, and 1 more if it is negated. -/
def isTrue (α : Assignment) (literal : Nat) : Bool := α (literal / 2) == (literal % 2 == 0)

@[inline] def negate (literal : Nat) : Nat := if literal % 2 = 0 then literal + 1 else literal - 1

variable {α : Assignment}

@[simp] theorem isTrue_negate {l : Nat} : isTrue α (negate l) = !isTrue α l := by
  have : negate l / 2 = l / 2 ∧ (negate l % 2 = 0 ↔ ¬l % 2 = 0) := by unfold negate; split <;> omega
  grind [isTrue]

structure Term where
  literal : Nat
  coefficient : Nat

def Term.value (α : Assignment) (t : Term) : Nat := if isTrue α t.literal then t.coefficient else 0

/-- The coefficients of the true literals sum to at least the degree. -/
structure Constraint where
  terms : List Term
  degree : Int

namespace Constraint
variable {c d : Constraint}

def Holds (α : Assignment) (c : Constraint) : Prop := c.degree ≤ total c.terms (Term.value α)

def always : Constraint := ⟨[], 0⟩

theorem holds_of_degree (h : c.degree ≤ 0) : c.Holds α := by unfold Holds; omega

/-- Joins neighbouring terms of one variable. `done` is in reverse. -/
def combine : (todo done : List Term) → Int → Constraint
  | [], done, degree => ⟨done.reverse, degree⟩
  | t :: todo, [], degree => combine todo [t] degree
  | t :: todo, last :: done, degree =>
    if last.literal = t.literal then combine todo (⟨t.literal, last.coefficient + t.coefficient⟩ :: done) degree
    else if last.literal ≠ negate t.literal then combine todo (t :: last :: done) degree
    else if last.coefficient = t.coefficient then combine todo done (degree - t.coefficient)
    else if last.coefficient < t.coefficient then
      combine todo (⟨t.literal, t.coefficient - last.coefficient⟩ :: done) (degree - last.coefficient)
    else combine todo (⟨last.literal, last.coefficient - t.coefficient⟩ :: done) (degree - t.coefficient)

theorem holds_combine {todo done : List Term} {degree : Int} : (combine todo done degree).Holds α ↔
    degree ≤ (total todo (Term.value α) + total done (Term.value α) : Nat) := by
  fun_induction combine todo done degree
  · simp [Holds, total_perm (List.reverse_perm _)]
  all_goals
    rename_i ih
    rw [ih]
    simp only [total_cons, total_nil, Term.value]
    grind [isTrue_negate]

def normalised (terms : List Term) (degree : Int) : Constraint :=
  combine ((terms.filter (·.coefficient > 0)).mergeSort (·.literal ≤ ·.literal)) [] degree

theorem holds_normalised {terms : List Term} {degree : Int} :
    (normalised terms degree).Holds α ↔ degree ≤ total terms (Term.value α) := by
  have : total (terms.filter (·.coefficient > 0)) (Term.value α) = total terms (Term.value α) :=
    total_filter.trans (total_congr (by grind [Term.value]))
  simp only [normalised, holds_combine, total_perm (List.mergeSort_perm _ _), this, total_nil, Nat.add_zero]

def atLeast (literals : List Nat) (degree : Nat) : Constraint := normalised (literals.map (⟨·, 1⟩)) degree

theorem holds_atLeast {literals : List Nat} {degree : Nat} :
    (atLeast literals degree).Holds α ↔ degree ≤ total literals fun l => if isTrue α l then 1 else 0 := by
  simp [atLeast, holds_normalised, Term.value]

theorem holds_clause {literals : List Nat} : (atLeast literals 1).Holds α ↔ ∃ l ∈ literals, isTrue α l := by
  simp [holds_atLeast, Nat.one_le_iff_ne_zero, total_eq_zero]

def add (c d : Constraint) : Constraint :=
  combine (c.terms.merge d.terms (·.literal ≤ ·.literal)) [] (c.degree + d.degree)

theorem holds_add (hc : c.Holds α) (hd : d.Holds α) : (c.add d).Holds α := by
  simp only [add, holds_combine, total_perm (List.merge_perm_append _), total_append]
  unfold Holds at hc hd
  omega

def multiply (c : Constraint) (k : Nat) : Constraint :=
  if k = 1 then c else ⟨c.terms.map fun t => ⟨t.literal, k * t.coefficient⟩, k * c.degree⟩

theorem holds_multiply {k : Nat} (h : c.Holds α) : (c.multiply k).Holds α := by
  have : (total c.terms fun t => Term.value α ⟨t.literal, k * t.coefficient⟩) = k * total c.terms (Term.value α) :=
    (total_congr (by grind [Term.value])).trans total_mul
  unfold multiply
  split
  · exact h
  · simpa [Holds, this] using Int.mul_le_mul_of_nonneg_left h (Int.natCast_nonneg k)

/-- Rounds every number up. -/
def divide (c : Constraint) (k : Nat) : Constraint :=
  ⟨c.terms.map fun t => ⟨t.literal, (t.coefficient + k - 1) / k⟩, -(-c.degree / k)⟩

theorem holds_divide {k : Nat} (positive : 0 < k) (h : c.Holds α) : (c.divide k).Holds α := by
  have : total c.terms (Term.value α) ≤ k * total (c.divide k).terms (Term.value α) := by
    rw [divide, total_map, ← total_mul]
    refine total_le fun t _ => ?_
    have := Nat.div_add_mod (t.coefficient + k - 1) k
    have := Nat.mod_lt (t.coefficient + k - 1) positive
    simp only [Term.value]
    split <;> omega
  have := Int.ofNat_le.2 this
  unfold Holds at h ⊢
  generalize total (c.divide k).terms (Term.value α) = sum at *
  have : -(sum : Int) ≤ -c.degree / k := (Int.le_ediv_iff_mul_le (by omega)).2 (by grind)
  simp only [divide]
  omega

def saturate (c : Constraint) : Constraint :=
  ⟨if c.degree ≤ 0 then [] else c.terms.map fun t => ⟨t.literal, min t.coefficient c.degree.toNat⟩, c.degree⟩

theorem holds_saturate (h : c.Holds α) : c.saturate.Holds α := by
  have (terms : List Term) (k : Nat) :
      min (total terms (Term.value α)) k ≤ total terms fun t => Term.value α ⟨t.literal, min t.coefficient k⟩ := by
    induction terms with
    | nil => simp
    | cons t terms ih => simp only [total_cons]; grind [Term.value]
  have := this c.terms c.degree.toNat
  unfold Holds saturate at *
  split <;> simp <;> omega

def negation (c : Constraint) : Constraint :=
  normalised (c.terms.map fun t => ⟨negate t.literal, t.coefficient⟩) (total c.terms (·.coefficient) - c.degree + 1)

theorem holds_negation (h : ¬c.Holds α) : c.negation.Holds α := by
  have : (total c.terms fun t => Term.value α ⟨negate t.literal, t.coefficient⟩) + total c.terms (Term.value α) =
      total c.terms (·.coefficient) := total_add.symm.trans (total_congr (by grind [Term.value, isTrue_negate]))
  rw [negation, holds_normalised, total_map]
  unfold Holds at h
  omega

/-- By how much the terms `ours` can exceed `theirs`, unless one of those reaches `degree` alone. -/
def excess (degree : Int) : (ours theirs : List Term) → (sum : Nat) → Nat
  | [], _, sum => sum
  | t :: ours, [], sum => excess degree ours [] (sum + t.coefficient)
  | t :: ours, u :: theirs, sum =>
    if u.literal < t.literal then excess degree (t :: ours) theirs sum
    else if u.literal ≠ t.literal then excess degree ours (u :: theirs) (sum + t.coefficient)
    else excess degree ours theirs (if degree ≤ u.coefficient then sum else sum + (t.coefficient - u.coefficient))

theorem le_excess {degree : Int} {ours theirs : List Term} {sum : Nat} (h : total theirs (Term.value α) < degree) :
    total ours (Term.value α) + sum ≤ total theirs (Term.value α) + excess degree ours theirs sum := by
  fun_induction excess degree ours theirs sum <;> simp only [total_cons, total_nil] at * <;> grind [Term.value]

/-- Whether `d` follows from `c` by weakening and saturation. -/
def implies (c d : Constraint) : Bool :=
  d.degree ≤ 0 || total c.terms (·.coefficient) < c.degree || d.degree + excess d.degree c.terms d.terms 0 ≤ c.degree

theorem holds_of_implies (implies : c.implies d) (h : c.Holds α) : d.Holds α := by
  have : total c.terms (Term.value α) ≤ total c.terms (·.coefficient) := total_le (by grind [Term.value])
  have := @le_excess α d.degree c.terms d.terms 0
  simp only [Constraint.implies, Bool.or_eq_true, decide_eq_true_eq] at implies
  unfold Holds at *
  omega

def _root_.MapfCheck.Assignment.set (α : Assignment) (v : Nat) (value : Bool) : Assignment :=
  fun w => if w = v then value else α w

/-- What is left of `c` once the variable `v` has this value. -/
def assuming (c : Constraint) (v : Nat) (value : Bool) : Constraint :=
  ⟨c.terms.filter (·.literal / 2 != v),
    c.degree - (total c.terms fun t => if t.literal / 2 = v then t.value (fun _ => value) else 0 : Nat)⟩

theorem holds_assuming {v : Nat} {value : Bool} : (c.assuming v value).Holds α ↔ c.Holds (α.set v value) := by
  have : total (c.terms.filter (·.literal / 2 != v)) (Term.value α) +
      (total c.terms fun t => if t.literal / 2 = v then t.value (fun _ => value) else 0) =
      total c.terms (Term.value (α.set v value)) := by
    rw [total_filter, ← total_add]
    exact total_congr (by grind [Term.value, isTrue, Assignment.set])
  simp only [Holds, assuming]
  omega

theorem holds_set {v : Nat} {value : Bool} (unused : ∀ t ∈ c.terms, t.literal / 2 < v) (h : c.Holds α) :
    c.Holds (α.set v value) := by
  rwa [Holds, total_congr (g := Term.value α) (by grind [Term.value, isTrue, Assignment.set])]

end Constraint
end MapfCheck
