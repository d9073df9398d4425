import MapfCheck.Problem
/-!
# Two agents cannot pass each other in a corridor

A corridor is a list of cells `c 0` to `c L`. Follow both agents back in time from their arrivals at the opposite ends. Each came from
a neighbouring cell of the corridor, so they must have met or swapped.

Lam, Le Bodic, Harabor and Stuckey, Branch-and-cut-and-price for multi-agent path finding, Computers & Operations Research 2022.
-/
namespace MapfCheck

/-- The path `p` comes through the corridor, and is at its far end at time `e`. -/
structure Passage (p c : Nat → Cell) (L e : Nat) : Prop where
  arrives : p e = c L
  notStart : ∀ i, 0 < i → i ≤ L → p 0 ≠ c i
  back : ∀ t i, t < e → 0 < i → i ≤ L → p (t + 1) = c i → ∃ j < L, p t = c j ∧ i ≤ j + 1

variable {p q c d : Nat → Cell} {L e f : Nat}

/-- `e + 1` is the first time at the far end, and the inner cells have no other neighbours. -/
theorem Passage.of_first (steps : ∀ t i, 0 < i → i < L → p (t + 1) = c i → p t = c (i - 1) ∨ p t = c i ∨ p t = c (i + 1))
    (start : ∀ i, 0 < i → i < L → p 0 ≠ c i) (long : 0 < L) (before : p e = c (L - 1)) (arrives : p (e + 1) = c L)
    (first : ∀ t ≤ e, p t ≠ c L) : Passage p c L (e + 1) := by
  refine ⟨arrives, fun i _ _ => by have := start i; have := first 0; grind, fun t i early pos le there => ?_⟩
  by_cases last : i = L
  · obtain rfl : t = e := by have := first (t + 1); grind
    exact ⟨L - 1, by omega, before, by omega⟩
  · rcases steps t i pos (by omega) there with h | h | h
    · exact ⟨i - 1, by omega, h, by omega⟩
    · exact ⟨i, by omega, h, by omega⟩
    · exact ⟨i + 1, by have := first t; grind, h, by omega⟩

/-- `k` steps before its arrival, the agent is at most `k` cells from the end. -/
theorem Passage.earlier (h : Passage p c L e) (k : Nat) (short : k ≤ L) : ∃ i ≤ L, L ≤ i + k ∧ p (e - k) = c i := by
  induction k with
  | zero => exact ⟨L, by omega, by omega, h.arrives⟩
  | succ k ih =>
    obtain ⟨i, le, near, there⟩ := ih (by omega)
    have : e - k ≠ 0 := fun zero => h.notStart i (by omega) le (zero ▸ there)
    obtain ⟨j, _, there, _⟩ := h.back (e - (k + 1)) i (by omega) (by omega) le (by rw [← there]; congr 1; omega)
    exact ⟨j, by omega, by omega, there⟩

theorem Passage.not_opposed (hp : Passage p c L e) (hq : Passage q d L f) (reversed : ∀ i j, i + j = L → c i = d j)
    (apart : ∀ t, p t ≠ q t) (noSwap : ∀ t, p t = q (t + 1) → p (t + 1) ≠ q t) (sooner : e ≤ f) (near : f ≤ e + L) : False := by
  have notPassed (t : Nat) : t ≤ e → ∀ i ≤ L, ∀ j ≤ L, p t = c i → q t = d j → i + j < L := by
    induction t with
    | zero =>
      intro _ i _ j _ _ _
      have := hp.notStart i
      have := apart 0
      have := reversed i j
      grind
    | succ t ih =>
      intro _ i hi j hj pi qj
      refine Classical.byContradiction fun _ => ?_
      have : i + j ≠ L := fun same => apart (t + 1) (by rw [pi, qj, reversed i j same])
      obtain ⟨i', _, pi', _⟩ := hp.back t i (by omega) (by omega) hi pi
      obtain ⟨j', _, qj', _⟩ := hq.back t j (by omega) (by omega) hj qj
      have := ih (by omega) i' (by omega) j' (by omega) pi' qj'
      exact noSwap t (by rw [pi', qj, reversed i' j (by omega)]) (by rw [pi, qj', reversed i j' (by omega)])
  obtain ⟨j, le, _, there⟩ := hq.earlier (f - e) (by omega)
  have := notPassed e (by omega) L (by omega) j le hp.arrives (by rw [← there]; congr 1; omega)
  omega

end MapfCheck
