import MapfCheck.Distance
/-!
# The axioms and the objective

This is the table of axioms in docs/certificates.md, for the classic problem. Every clause that is accepted holds in every valid plan,
and the objective counts only steps that a plan spends above the shortest distances.
-/
namespace MapfCheck
variable {P : Problem} {plan : Plan}

/-- What a variable of the formula says. -/
inductive Meaning
  | «at» (agent time : Nat) (cell : Cell)
  | done (agent time : Nat)
  deriving DecidableEq, Inhabited

namespace Meaning

def agent : Meaning → Nat
  | .at a _ _ | .done a _ => a

def time : Meaning → Nat
  | .at _ t _ | .done _ t => t

def Holds (plan : Plan) : Meaning → Prop
  | .at a t c => plan.cell a t = c
  | .done a t => plan.arrival a ≤ t

/-- The order in which `isAxiom` expects them: by kind, agent and time. -/
def before : Meaning → Meaning → Bool
  | .at .., .done .. => true
  | .done .., .at .. => false
  | m, n => m.agent < n.agent || m.agent = n.agent && m.time ≤ n.time

end Meaning

/-- Whether `listed` puts the agent at that time on none but the cells around `c`, and on all of them that are `needed`. -/
@[inline] def areListed (P : Problem) (listed : List Meaning) (a t : Nat) (c : Cell) (needed : Cell → Bool) : Bool :=
  let cells := P.around c
  cells.all (fun d => .at a t d ∈ listed || !needed d) && cells.countP (.at a t · ∈ listed) = listed.length

theorem areListed_sound {listed : List Meaning} {a t : Nat} {c : Cell} {needed : Cell → Bool}
    (h : areListed P listed a t c needed) (free : P.Free (plan.cell a t)) (step : Step c (plan.cell a t))
    (isNeeded : needed (plan.cell a t)) : ∃ m ∈ listed, m.Holds plan := by
  simp only [areListed, Bool.and_eq_true, List.all_eq_true] at h
  exact ⟨.at a t (plan.cell a t), by simpa [isNeeded] using h.1 _ (P.mem_around free step), rfl⟩

def cameFrom (D : Distances P) (listed : List Meaning) (a : Nat) (c : Cell) : (t : Nat) → Bool
  | 0 => c ≠ P.start a && listed.isEmpty
  | t + 1 => listed.all (·.time = t) && areListed P listed a t c (D.fromStart a · ≤ t)

/-- It is above any time, and far below the distance of a cell that is cut off. -/
@[noinline] def far : Nat := 2 ^ 32

/-- Only cells that are cut off from the goal may be left out. -/
def goesTo (D : Distances P) (listed : List Meaning) (a t : Nat) (c : Cell) : Bool :=
  areListed P listed a (t + 1) c (D.toGoal a · ≤ D.shortest a + (t + 1) + far)

/-- Whether the clause of these negated and plain variables is an axiom. -/
def isAxiom (D : Distances P) : (negated plain : List Meaning) → Bool
  -- start
  | [], [.at a t c] => t = 0 ∧ c = P.start a
  | [.at a t c], listed => cameFrom D listed a c t || goesTo D listed a t c
  -- one place; vertex
  | [.at a t c, .at b u d], [] => if a = b then t = u ∧ c ≠ d else c = d ∧ t ≤ u + P.robust ∧ u ≤ t + P.robust
  -- stays done
  | [.done a t], [.done b u] => a = b ∧ t ≤ u
  -- parked, with the goal and without one that is out of reach
  | [.done a t], [.at b u c] => a = b ∧ t ≤ u ∧ c = P.goal a
  | [.done a t], [] => t < D.shortest a
  -- too far; taken goal
  | [.at b u c, .done a t], [] =>
    if a = b then 0 < D.toGoal a c ∧ t < u + D.toGoal a c else c = P.goal a ∧ t ≤ u + P.robust
  -- swap
  | [.at a t c, .at a' t' d, .at b u d', .at b' u' c'], [] =>
    a' = a ∧ b' = b ∧ a ≠ b ∧ t' = t + 1 ∧ u = t ∧ u' = t + 1 ∧ c' = c ∧ d' = d
  | _, _ => false

theorem Valid.apart' (valid : Valid P plan) {a b t u : Nat} (ha : a < P.agents) (hb : b < P.agents)
    (near : t ≤ u + P.robust ∧ u ≤ t + P.robust) (same : plan.cell a t = plan.cell b u) : a = b := by
  have := valid.apart a ha b hb t u
  have := valid.apart b hb a ha u t
  grind

theorem isAxiom_sound {D : Distances P} {negated plain : List Meaning} (valid : Valid P plan)
    (h : isAxiom D negated plain) (known : ∀ m ∈ negated ++ plain, m.agent < P.agents)
    (hold : ∀ m ∈ negated, m.Holds plan) : ∃ m ∈ plain, m.Holds plan := by
  unfold isAxiom at h
  split at h
  next a t c =>
    have := valid.starts a
    simp_all [Meaning.Holds, Meaning.agent]
  next a t c =>
    have ha : a < P.agents := known (.at a t c) (by simp)
    obtain rfl : plan.cell a t = c := hold (.at a t c) (by simp)
    rcases Bool.or_eq_true .. ▸ h with h | h
    · match t with
      | 0 => simp [cameFrom, valid.starts a ha] at h
      | t + 1 =>
        exact areListed_sound (Bool.and_eq_true .. ▸ h).2 (valid.free a ha t) (valid.steps a ha t).symm
          (decide_eq_true (D.fromStart_le valid ha t))
    · exact areListed_sound h (valid.free a ha _) (valid.steps a ha t)
        (decide_eq_true (Nat.le_add_right_of_le (D.toGoal_le_shortest valid ha _)))
  all_goals simp [Meaning.Holds, Meaning.agent] at known hold h ⊢
  next a t c b u d =>
    have := @Valid.apart' P plan valid a b t u
    grind
  next => grind
  next a t b u c =>
    have := valid.stays a known.1 u
    grind
  next a t =>
    have := D.shortest_le valid known
    omega
  next b u c a t =>
    have := D.toGoal_le valid known.1 u
    have := valid.stays a known.2 (max t u)
    have := @Valid.apart' P plan valid a b (max t u) u
    grind
  next a t c a' t' d b u d' b' u' c' =>
    have := valid.noSwap a known.1 b known.2.2.1 t
    grind

/-- Whether the objective's `done` variables, as agent and time, are all different and none is before its agent's shortest distance. -/
def isObjective (D : Distances P) (terms : List (Nat × Nat)) : Bool :=
  terms.all (fun (a, t) => a < P.agents ∧ D.shortest a ≤ t) &&
    allBelow P.agents fun a => ((terms.filter (·.1 = a)).map (·.2)).Nodup

def baseCost (D : Distances P) : Nat := total (List.range P.agents) D.shortest

theorem count_earlier {times : List Nat} {least : Nat} (nodup : times.Nodup) (h : ∀ t ∈ times, least ≤ t) (arrival : Nat) :
    (total times fun t => if t < arrival then 1 else 0) ≤ arrival - least := by
  induction arrival with
  | zero => simp [total_eq_zero]
  | succ k ih =>
    have last : (total times fun t => if t = k then 1 else 0) ≤ if least ≤ k then 1 else 0 :=
      total_le_of_unique nodup (by grind) (by grind)
    rw [total_congr (g := fun t => (if t < k then 1 else 0) + if t = k then 1 else 0) (by grind), total_add]
    grind

theorem isObjective_sound {D : Distances P} {terms : List (Nat × Nat)} (valid : Valid P plan) (h : isObjective D terms) :
    baseCost D + (total terms fun term => if term.2 < plan.arrival term.1 then 1 else 0) ≤ cost P plan := by
  simp only [isObjective, Bool.and_eq_true, List.all_eq_true, allBelow_iff, decide_eq_true_eq] at h
  refine Nat.le_trans (Nat.add_le_add_left (total_le_grouped (·.1) fun term mem => (h.1 term mem).1) _) ?_
  rw [baseCost, ← total_add, cost, ← total_eq_sum]
  refine total_le fun a ha => ?_
  have ha := List.mem_range.1 ha
  have count := count_earlier (least := D.shortest a) (h.2 a ha) (by have := h.1; grind) (plan.arrival a)
  rw [total_map, total_filter] at count
  have := D.shortest_le valid ha
  refine Nat.le_trans (Nat.add_le_add_left (Nat.le_trans (total_le ?_) count) _) (by omega)
  grind

end MapfCheck
