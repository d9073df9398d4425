/-!
# Sums and loops

The few facts about finite sums that the other modules need, since we do without Mathlib.
-/
namespace MapfCheck
variable {α β : Type} {xs : List α} {f g : α → Nat}

/-- The sum of `f` over a list. -/
@[inline] def total (xs : List α) (f : α → Nat) : Nat := xs.foldl (fun sum x => sum + f x) 0

theorem total_eq_sum : total xs f = (xs.map f).sum := by
  have (start : Nat) : xs.foldl (fun sum x => sum + f x) start = start + (xs.map f).sum := by
    induction xs generalizing start <;> simp [Nat.add_assoc, *]
  simp [total, this]

@[simp] theorem total_nil : total [] f = 0 := rfl

@[simp] theorem total_cons {x : α} : total (x :: xs) f = f x + total xs f := by simp [total_eq_sum]

@[simp] theorem total_append {ys : List α} : total (xs ++ ys) f = total xs f + total ys f := by
  simp [total_eq_sum]

@[simp] theorem total_map {ys : List β} {h : β → α} : total (ys.map h) f = total ys fun y => f (h y) := by
  induction ys <;> simp [*]

theorem total_perm {ys : List α} (h : xs.Perm ys) : total xs f = total ys f := by
  simp only [total_eq_sum]
  exact (h.map f).sum_nat

theorem total_le (h : ∀ x ∈ xs, f x ≤ g x) : total xs f ≤ total xs g := by
  induction xs with
  | nil => simp
  | cons x xs ih => simp at h ⊢; have := ih h.2; omega

theorem total_congr (h : ∀ x ∈ xs, f x = g x) : total xs f = total xs g :=
  Nat.le_antisymm (total_le fun x hx => Nat.le_of_eq (h x hx)) (total_le fun x hx => Nat.le_of_eq (h x hx).symm)

theorem total_add : (total xs fun x => f x + g x) = total xs f + total xs g := by
  induction xs <;> simp [*] <;> omega

theorem total_mul {k : Nat} : (total xs fun x => k * f x) = k * total xs f := by
  induction xs <;> simp [Nat.mul_add, *]

theorem total_eq_zero : total xs f = 0 ↔ ∀ x ∈ xs, f x = 0 := by
  induction xs <;> simp [*]

theorem total_filter {p : α → Bool} : total (xs.filter p) f = total xs fun x => if p x then f x else 0 := by
  induction xs with
  | nil => rfl
  | cons x xs ih => by_cases h : p x <;> simp [h, ih]

theorem total_comm {ys : List β} {f : α → β → Nat} :
    (total xs fun x => total ys (f x)) = total ys fun y => total xs fun x => f x y := by
  induction xs with
  | nil => exact (total_eq_zero.2 fun _ _ => rfl).symm
  | cons x xs ih => simp [total_add, ih]

theorem le_total {x : α} (h : x ∈ xs) : f x ≤ total xs f := by
  induction h <;> simp <;> omega

/-- A sum with at most one term that is not 0. -/
theorem total_le_of_unique {bound : Nat} (nodup : xs.Nodup) (le : ∀ x ∈ xs, f x ≤ bound)
    (unique : ∀ x ∈ xs, ∀ y ∈ xs, f x ≠ 0 → f y ≠ 0 → x = y) : total xs f ≤ bound := by
  induction xs with
  | nil => simp
  | cons x xs ih =>
    rw [total_cons]
    by_cases zero : f x = 0
    · have := ih (by grind) (by grind) (by grind)
      omega
    · have : total xs f = 0 := total_eq_zero.2 (by grind)
      have := le x (by simp)
      omega

/-- A sum, grouped by a number below `n` for each term. -/
theorem total_le_grouped {n : Nat} (key : α → Nat) (h : ∀ x ∈ xs, key x < n) :
    total xs f ≤ total (List.range n) fun k => total xs fun x => if key x = k then f x else 0 := by
  rw [← total_comm]
  refine total_le fun x hx => Nat.le_trans ?_ (le_total (List.mem_range.2 (h x hx)))
  simp

theorem total_le_range {xs : List Nat} {f : Nat → Nat} {n : Nat} (nodup : xs.Nodup) (h : ∀ x ∈ xs, x < n) :
    total xs f ≤ total (List.range n) f :=
  Nat.le_trans (total_le_grouped id h) (total_le fun _ _ => total_le_of_unique nodup (by grind) (by grind))

/-- Whether `p` holds below `n`. It is a loop that makes no list. -/
@[specialize] def allBelow (n : Nat) (p : Nat → Bool) : Bool :=
  match n with
  | 0 => true
  | n + 1 => if p n then allBelow n p else false

@[simp] theorem allBelow_iff {p : Nat → Bool} {n : Nat} : allBelow n p = true ↔ ∀ i < n, p i = true := by
  induction n <;> simp [allBelow, *] <;> grind

end MapfCheck
