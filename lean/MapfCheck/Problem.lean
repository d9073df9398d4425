/-!
# The classic problem

These are all the definitions that the theorem `MapfCheck.sound` rests on. Agents move on a grid with four neighbours, stay on
their goals, and may follow each other or rotate unless `robust` is above 0.

Stern et al., Multi-agent pathfinding: definitions, variants, and benchmarks, SoCS 2019.
Atzmon et al., Robust multi-agent path finding and executing, JAIR 2020.
-/
namespace MapfCheck

/-- Column and row, from 0. -/
structure Cell where
  x : Nat
  y : Nat
  deriving DecidableEq, Hashable, Inhabited

structure Problem where
  width : Nat
  height : Nat
  /-- Row by row, whether each cell is free. -/
  terrain : Array Bool
  /-- The agents are numbered from 0 up to this. -/
  agents : Nat
  start : Nat → Cell
  goal : Nat → Cell
  /-- Two agents never visit one cell at times this many or fewer apart. -/
  robust : Nat

abbrev Problem.Free (P : Problem) (c : Cell) : Prop :=
  c.x < P.width ∧ c.y < P.height ∧ P.terrain.getD (c.y * P.width + c.x) false = true

/-- A wait, or a move to one of the four neighbours. -/
abbrev Step (c d : Cell) : Prop :=
  c.y = d.y ∧ (c.x = d.x ∨ c.x + 1 = d.x ∨ d.x + 1 = c.x) ∨ c.x = d.x ∧ (c.y + 1 = d.y ∨ d.y + 1 = c.y)

structure Plan where
  /-- Where each agent is at each time, for ever. -/
  cell : (agent time : Nat) → Cell
  /-- A time from which the agent stays on its goal. -/
  arrival : (agent : Nat) → Nat

structure Valid (P : Problem) (plan : Plan) : Prop where
  starts : ∀ a < P.agents, plan.cell a 0 = P.start a
  free : ∀ a < P.agents, ∀ t, P.Free (plan.cell a t)
  steps : ∀ a < P.agents, ∀ t, Step (plan.cell a t) (plan.cell a (t + 1))
  stays : ∀ a < P.agents, ∀ t ≥ plan.arrival a, plan.cell a t = P.goal a
  apart : ∀ a < P.agents, ∀ b < P.agents, ∀ t u, t ≤ u → u ≤ t + P.robust →
    plan.cell a t = plan.cell b u → a = b
  noSwap : ∀ a < P.agents, ∀ b < P.agents, ∀ t,
    plan.cell a t = plan.cell b (t + 1) → plan.cell a (t + 1) = plan.cell b t → a = b

/-- The sum of costs. -/
def cost (P : Problem) (plan : Plan) : Nat :=
  ((List.range P.agents).map plan.arrival).sum

/-- The plan that a list of cells for each agent stands for. An agent stays on the last cell of its list. -/
@[inline] def Plan.ofPaths (paths : Array (Array Cell)) : Plan where
  cell a t := paths[a]![min t (paths[a]!.size - 1)]!
  arrival a := paths[a]!.size - 1

end MapfCheck
