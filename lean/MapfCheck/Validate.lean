import MapfCheck.Distance
/-!
# Checking a plan

Comparing all pairs of agents would be slow, so each time has a table of who is on which cell. How the table is filled is not
verified. It is only checked to have every agent, and stale entries do no harm.
-/
namespace MapfCheck
variable {P : Problem} {paths : Array (Array Cell)}

def isPath (P : Problem) (paths : Array (Array Cell)) (last a : Nat) : Bool :=
  let plan := Plan.ofPaths paths
  plan.arrival a ≤ last && plan.cell a 0 = P.start a && plan.cell a (plan.arrival a) = P.goal a &&
    allBelow (plan.arrival a + 1) fun t => P.Free (plan.cell a t) ∧ Step (plan.cell a t) (plan.cell a (t + 1))

/-- Whether nobody collides with an agent's cell at time `t`, which `holders` must show. -/
def isApart (P : Problem) (paths : Array (Array Cell)) (last t : Nat) (holders : Array Nat) : Bool :=
  let plan := Plan.ofPaths paths
  let holder (c : Cell) := holders.getD (P.index c) 0
  allBelow P.agents fun b =>
    let a := holder (plan.cell b (t + 1))
    holder (plan.cell b t) = b &&
    (a = b || plan.cell a t ≠ plan.cell b (t + 1) || plan.cell a (t + 1) ≠ plan.cell b t) &&
    allBelow (min P.robust (last - t)) fun k =>
      let c := plan.cell b (t + k + 1)
      holder c = b || plan.cell (holder c) t ≠ c

/-- The earliest of the `times` from `t` on with a collision. -/
def firstCollision (P : Problem) (paths : Array (Array Cell)) (last : Nat) : (times t : Nat) → Array Nat → Option Nat
  | 0, _, _ => none
  | times + 1, t, holders =>
    let holders := P.agents.fold (fun a _ holders => holders.setIfInBounds (P.index ((Plan.ofPaths paths).cell a t)) a) holders
    if isApart P paths last t holders then firstCollision P paths last times (t + 1) holders else some t

theorem firstCollision_none {last times first : Nat} {holders : Array Nat}
    (h : firstCollision P paths last times first holders = none) (t : Nat) (ht : first ≤ t ∧ t < first + times) :
    ∃ holders, isApart P paths last t holders := by
  fun_induction firstCollision P paths last times first holders <;> grind

/-- What is wrong with the paths, if anything. -/
def planFault (P : Problem) (paths : Array (Array Cell)) : Option String :=
  let last := paths.foldl (fun last path => max last (path.size - 1)) 0
  match (List.range P.agents).find? (!isPath P paths last ·) with
  | some a => some s!"agent {a} does not go from its start to its goal by steps over free cells"
  | none =>
    (firstCollision P paths last (last + 1) 0 (Array.replicate P.terrain.size 0)).map fun t =>
      s!"two agents collide at or just after time {t}"

theorem valid_of_checks {last : Nat} (isPath : ∀ a < P.agents, isPath P paths last a)
    (isApart : ∀ t ≤ last, ∃ holders, isApart P paths last t holders) : Valid P (.ofPaths paths) := by
  have parked (a t u : Nat) (h : min t ((Plan.ofPaths paths).arrival a) = min u ((Plan.ofPaths paths).arrival a)) :
      (Plan.ofPaths paths).cell a t = (Plan.ofPaths paths).cell a u := congrArg (paths[a]![·]!) h
  simp only [MapfCheck.isPath, MapfCheck.isApart, Bool.and_eq_true, Bool.or_eq_true, allBelow_iff, decide_eq_true_eq]
    at isPath isApart
  generalize Plan.ofPaths paths = plan at *
  have apart : ∀ a < P.agents, ∀ b < P.agents, ∀ t u, t ≤ u → u ≤ t + P.robust → plan.cell a t = plan.cell b u → a = b := by
    intro a ha b hb t u le near same
    have := (isPath a ha).1.1.1
    have := (isPath b hb).1.1.1
    rw [parked a t (min t last) (by omega), parked b u (min u last) (by omega)] at same
    obtain ⟨holders, h⟩ := isApart (min t last) (by omega)
    have own := (h a ha).1.1
    by_cases now : min u last = min t last
    · rw [← own, same, now, (h b hb).1.1]
    · have later := (h b hb).2 (min u last - min t last - 1) (by omega)
      rw [show min t last + (min u last - min t last - 1) + 1 = min u last by omega, ← same, own] at later
      simpa using later
  refine ⟨fun a ha => (isPath a ha).1.1.2, fun a ha t => ?_, fun a ha t => ?_, fun a ha t ht => ?_, apart, ?_⟩
  · rw [parked a t (min t (plan.arrival a)) (by omega)]
    exact ((isPath a ha).2 _ (by omega)).1
  · rw [parked a t (min t (plan.arrival a)) (by omega), parked a (t + 1) (min t (plan.arrival a) + 1) (by omega)]
    exact ((isPath a ha).2 _ (by omega)).2
  · rw [parked a t (plan.arrival a) (by omega), (isPath a ha).1.2]
  · intro a ha b hb t forth back
    by_cases late : last < t
    · have := (isPath b hb).1.1.1
      exact apart a ha b hb t t (by omega) (by omega) (forth.trans (parked b _ _ (by omega)))
    · obtain ⟨holders, h⟩ := isApart t (by omega)
      have swap := (h b hb).1.2
      rw [← forth, (h a ha).1.1] at swap
      simpa [back] using swap

theorem planFault_sound (h : planFault P paths = none) : Valid P (.ofPaths paths) := by
  simp only [planFault] at h
  split at h
  · contradiction
  · rename_i found
    exact valid_of_checks (by simpa using found) fun t ht => firstCollision_none (Option.map_eq_none_iff.1 h) t (by omega)

end MapfCheck
