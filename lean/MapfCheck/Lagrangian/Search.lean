import Std.Data.HashMap
import MapfCheck.Lagrangian.Rows
/-!
# No path of an agent is cheaper than claimed

The search follows all of the agent's paths, one time after another, while the prices paid and the distance left stay below the claim.

Invariant: if a valid plan's path were cheaper than the claim, each layer would hold its state, at no more than it has paid.
So a layer that is empty proves the claim.
-/
namespace MapfCheck
open Std (HashMap)
variable {P : Problem} {plan : Plan}

structure SearchState where
  cell : Cell
  /-- The agent has never been nearer to its goal than this. So a step to a nearer cell is a first visit. -/
  nearest : Nat
  isParked : Bool
  deriving DecidableEq, Hashable

abbrev Layer := HashMap SearchState Nat

def Layer.Covers (layer : Layer) (s : SearchState) (paid : Nat) : Prop := ∃ least, layer[s]? = some least ∧ least ≤ paid

/-- Keeps the least that is paid in each state. -/
def Layer.addAll (layer : Layer) : List (SearchState × Nat) → Layer
  | [] => layer
  | (s, paid) :: rest => addAll (if layer[s]?.any (· ≤ paid) then layer else layer.insert s paid) rest

theorem Layer.covers_addAll {layer : Layer} {entries : List (SearchState × Nat)} {s : SearchState} {paid : Nat}
    (h : layer.Covers s paid ∨ ∃ least ≤ paid, (s, least) ∈ entries) : (layer.addAll entries).Covers s paid := by
  induction entries generalizing layer with
  | nil => simpa [addAll] using h
  | cons entry rest ih =>
    obtain ⟨other, price⟩ := entry
    apply ih
    unfold Covers at *
    cases known : layer[other]? <;> grind

structure Search (P : Problem) where
  distances : Distances P
  /-- What one step costs. -/
  step : Nat
  charge : Move → Nat
  /-- By agent, lowers `nearest` where that loses no price, so that more states coincide. It may be any function. -/
  round : Nat → Nat → Nat

namespace Search
variable (S : Search P)

def nearestAfter (a nearest : Nat) (c : Cell) : Nat :=
  let exact := min nearest (S.distances.toGoal a c)
  min exact (S.round a exact)

/-- The state after one step, unless it cannot stay below the claim. -/
def advance (a t claim : Nat) (s : SearchState) (paid : Nat) (c : Cell) (parks : Bool) : Option (SearchState × Nat) :=
  let left := S.distances.toGoal a c
  let paid := paid + if parks then 0 else S.step
  -- This is the same test as below, before the prices are looked up.
  if claim ≤ paid + S.step * left then none else
  let paid := paid + S.charge ⟨a, t, s.cell, c, parks, left < s.nearest⟩
  if claim ≤ paid + S.step * left then none else some (⟨c, S.nearestAfter a s.nearest c, parks⟩, paid)

def successors (a t claim : Nat) (s : SearchState) (paid : Nat) : List (SearchState × Nat) :=
  (if s.cell = P.goal a then (S.advance a t claim s paid s.cell true).toList else []) ++
    if s.isParked then [] else (P.around s.cell).filterMap (S.advance a t claim s paid · false)

def diesOut (a claim : Nat) : (steps t : Nat) → Layer → Bool
  | 0, _, layer => layer.isEmpty
  | steps + 1, t, layer => layer.isEmpty ||
    diesOut a claim steps (t + 1) (Layer.addAll ∅ (layer.toList.flatMap fun entry => S.successors a t claim entry.1 entry.2))

def isLeast (horizon a claim : Nat) : Bool :=
  claim ≤ S.step * S.distances.shortest a || S.diesOut a claim horizon 0
    (Layer.addAll ∅ [(⟨P.start a, S.nearestAfter a (S.distances.shortest a) (P.start a), false⟩, 0)])

/-! The states and payments along a plan's path. -/

def nearest (plan : Plan) (a : Nat) : Nat → Nat
  | 0 => S.nearestAfter a (S.distances.shortest a) (plan.cell a 0)
  | t + 1 => S.nearestAfter a (nearest plan a t) (plan.cell a (t + 1))

theorem nearest_le (a t : Nat) : ∀ s ≤ t, S.nearest plan a t ≤ S.distances.toGoal a (plan.cell a s) := by
  induction t <;> grind [nearest, nearestAfter]

def firstVisits (plan : Plan) : FirstVisits plan where
  isFirst a t := S.distances.toGoal a (plan.cell a (t + 1)) < S.nearest plan a t
  never a t first s le := by have := S.nearest_le (plan := plan) a t s le; grind

def charges (plan : Plan) (a t : Nat) : Nat := total (List.range t) fun u => S.charge ((S.firstVisits plan).move a u)

theorem charges_succ (a t : Nat) :
    S.charges plan a (t + 1) = S.charges plan a t + S.charge ((S.firstVisits plan).move a t) := by
  simp [charges, List.range_succ]

theorem charges_mono (a t k : Nat) : S.charges plan a t ≤ S.charges plan a (t + k) := by
  induction k with
  | zero => simp
  | succ k ih => rw [← Nat.add_assoc, charges_succ]; omega

def state (plan : Plan) (a t : Nat) : SearchState := ⟨plan.cell a t, S.nearest plan a t, plan.arrival a < t⟩

def paid (plan : Plan) (a t : Nat) : Nat := S.step * min t (plan.arrival a) + S.charges plan a t

theorem successor_mem (valid : Valid P plan) {a t claim least : Nat} (ha : a < P.agents) (le : least ≤ S.paid plan a t)
    (cheap : S.step * plan.arrival a + S.charges plan a (t + 1) < claim) :
    ∃ next ≤ S.paid plan a (t + 1), (S.state plan a (t + 1), next) ∈ S.successors a t claim (S.state plan a t) least := by
  let next := least + (if decide (plan.arrival a ≤ t) then 0 else S.step) + S.charge ((S.firstVisits plan).move a t)
  have nextLe : next ≤ S.paid plan a (t + 1) := by
    have : min (t + 1) (plan.arrival a) = min t (plan.arrival a) + if plan.arrival a ≤ t then 0 else 1 := by grind
    simp only [next, paid, charges_succ, this, Nat.mul_add] at le ⊢
    grind
  have below : next + S.step * S.distances.toGoal a (plan.cell a (t + 1)) < claim := by
    have := S.distances.toGoal_le valid ha (t + 1)
    have := Nat.mul_le_mul_left S.step
      (show min (t + 1) (plan.arrival a) + S.distances.toGoal a (plan.cell a (t + 1)) ≤ plan.arrival a by omega)
    rw [Nat.mul_add] at this
    unfold paid at nextLe
    omega
  have advances : S.advance a t claim (S.state plan a t) least (plan.cell a (t + 1)) (plan.arrival a ≤ t) =
      some (S.state plan a (t + 1), next) := by
    simp only [advance]
    rw [if_neg (by simp only [next] at below; omega)]
    refine (if_neg (Nat.not_le.2 below)).trans ?_
    simp only [state, nearest, Nat.lt_succ_iff]
    rfl
  refine ⟨next, nextLe, List.mem_append.2 ?_⟩
  by_cases parked : plan.arrival a ≤ t
  · have here : (S.state plan a t).cell = P.goal a := valid.stays a ha t parked
    rw [valid.stays a ha (t + 1) (by omega), decide_eq_true parked] at advances
    simp [here, advances]
  · rw [decide_eq_false parked] at advances
    right
    rw [if_neg (by simp [state]; omega)]
    exact List.mem_filterMap.2 ⟨_, P.mem_around (valid.free a ha _) (valid.steps a ha t), advances⟩

theorem survives (valid : Valid P plan) {a claim steps t : Nat} {layer : Layer} (ha : a < P.agents)
    (cheap : S.step * plan.arrival a + S.charges plan a (t + steps) < claim)
    (covers : layer.Covers (S.state plan a t) (S.paid plan a t)) : S.diesOut a claim steps t layer = false := by
  induction steps generalizing t layer
  all_goals
    obtain ⟨least, found, le⟩ := covers
    have notEmpty : layer.isEmpty = false := Bool.eq_false_iff.2 fun empty => by
      simp [HashMap.getElem?_of_isEmpty empty] at found
  case zero => exact notEmpty
  case succ steps ih =>
    rw [show t + (steps + 1) = t + 1 + steps by omega] at cheap
    have := S.charges_mono (plan := plan) a (t + 1) steps
    obtain ⟨next, le, mem⟩ := S.successor_mem (claim := claim) valid ha le (by omega)
    rw [diesOut, notEmpty, Bool.false_or]
    exact ih cheap (Layer.covers_addAll (.inr ⟨next, le,
      List.mem_flatMap.2 ⟨(_, least), HashMap.mem_toList_iff_getElem?_eq_some.2 found, mem⟩⟩))

theorem isLeast_sound (valid : Valid P plan) {horizon a claim : Nat} (ha : a < P.agents) (h : S.isLeast horizon a claim) :
    claim ≤ S.step * plan.arrival a + S.charges plan a horizon := by
  refine Nat.le_of_not_lt fun cheap => ?_
  have := Nat.mul_le_mul_left S.step (S.distances.shortest_le valid ha)
  rw [isLeast, S.survives valid ha (by simpa using cheap)
    (Layer.covers_addAll (.inr ⟨0, Nat.zero_le _, by simp [state, nearest, valid.starts a ha]⟩))] at h
  simp at h
  omega

end Search
end MapfCheck
