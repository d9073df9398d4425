import MapfCheck.Basic
import MapfCheck.Problem
/-!
# Lower bounds on distances

The breadth-first search is not verified. Its table is accepted once it differs by at most 1 across every edge, and then no agent
can change its value faster than that.
-/
namespace MapfCheck
variable {P : Problem} {plan : Plan}

@[inline] def Problem.index (P : Problem) (c : Cell) : Nat := c.y * P.width + c.x

/-- The free cells that a step can lead to. -/
def Problem.around (P : Problem) (c : Cell) : List Cell :=
  (c :: ⟨c.x + 1, c.y⟩ :: ⟨c.x, c.y + 1⟩ :: ((if 0 < c.x then [⟨c.x - 1, c.y⟩] else []) ++
    (if 0 < c.y then [⟨c.x, c.y - 1⟩] else []))).filter (P.Free ·)

theorem Problem.mem_around {c d : Cell} (free : P.Free d) (step : Step c d) : d ∈ P.around c := by
  refine List.mem_filter.2 ⟨?_, decide_eq_true free⟩
  cases c
  cases d
  simp [Step] at step ⊢
  omega

theorem Step.symm {c d : Cell} (step : Step c d) : Step d c := by omega

/-- A number for each free cell that changes by at most 1 in a step. It is data, since a function would be worked out anew in each call. -/
structure Potential (P : Problem) where
  /-- By the index of a cell, its place in the table. -/
  vertices : Array Nat
  table : Array Nat
  smooth : ∀ c d, P.Free c → P.Free d → Step c d →
    table.getD (vertices.getD (P.index d) 0) 0 ≤ table.getD (vertices.getD (P.index c) 0) 0 + 1

def Potential.value (p : Potential P) (c : Cell) : Nat := p.table.getD (p.vertices.getD (P.index c) 0) 0

theorem Potential.step (p : Potential P) : ∀ c d, P.Free c → P.Free d → Step c d → p.value d ≤ p.value c + 1 := p.smooth

def Potential.zero : Potential P := ⟨#[], #[], by simp⟩

theorem Potential.along (p : Potential P) (valid : Valid P plan) {a : Nat} (ha : a < P.agents) (t steps : Nat) :
    p.value (plan.cell a (t + steps)) ≤ p.value (plan.cell a t) + steps ∧
    p.value (plan.cell a t) ≤ p.value (plan.cell a (t + steps)) + steps := by
  induction steps with
  | zero => simp
  | succ k ih =>
    have := p.step _ _ (valid.free a ha _) (valid.free a ha _) (valid.steps a ha (t + k))
    have := p.step _ _ (valid.free a ha _) (valid.free a ha _) (valid.steps a ha (t + k)).symm
    rw [← Nat.add_assoc]
    omega

/-- The free cells, numbered densely so that a table is small. -/
structure Graph where
  /-- By the index of a cell. -/
  vertices : Array Nat
  count : Nat
  /-- Four for each vertex: right, down, left and up. Where there is none, it is the vertex itself. -/
  neighbours : Array Nat

namespace Graph

def new (P : Problem) : Graph := Id.run do
  let mut vertices := Array.replicate P.terrain.size 0
  let mut cells : Array Cell := #[]
  for i in [0:P.terrain.size] do
    if P.terrain[i]! then
      vertices := vertices.set! i cells.size
      cells := cells.push ⟨i % P.width, i / P.width⟩
  let mut neighbours := #[]
  for c in cells do
    for d in [Cell.mk (c.x + 1) c.y, ⟨c.x, c.y + 1⟩, ⟨c.x - 1, c.y⟩, ⟨c.x, c.y - 1⟩] do
      neighbours := neighbours.push vertices[P.index (if P.Free d then d else c)]!
  return ⟨vertices, cells.size, neighbours⟩

@[inline] def vertex (g : Graph) (P : Problem) (c : Cell) : Nat := g.vertices.getD (P.index c) 0

/-- Whether the graph has every edge of the grid. -/
def fits (g : Graph) (P : Problem) : Bool :=
  allBelow P.height fun y => allBelow P.width fun x => decide <| P.Free ⟨x, y⟩ →
    g.vertex P ⟨x, y⟩ < g.count ∧
    (P.Free ⟨x + 1, y⟩ → g.neighbours.getD (4 * g.vertex P ⟨x, y⟩) 0 = g.vertex P ⟨x + 1, y⟩) ∧
    (P.Free ⟨x, y + 1⟩ → g.neighbours.getD (4 * g.vertex P ⟨x, y⟩ + 1) 0 = g.vertex P ⟨x, y + 1⟩)

/-- The distance of a cell to which no way leads. It is far above every time in a certificate. -/
@[noinline] def unreached : Nat := 2 ^ 40

/-- Breadth-first search. `head` counts the neighbours that have been looked at, four for each vertex in the queue. -/
def search (neighbours : Array Nat) (far : Nat) : (fuel head : Nat) → (queue table : Array Nat) → Array Nat
  | 0, _, _, table => table
  | fuel + 1, head, queue, table =>
    if h : head / 4 < queue.size then
      let v := queue[head / 4]
      let w := neighbours.getD (4 * v + head % 4) 0
      if table.getD w 0 = far then
        let next := table.getD v 0 + 1
        search neighbours far fuel (head + 1) (queue.push w) (table.setIfInBounds w next)
      else search neighbours far fuel (head + 1) queue table
    else table

def isSmooth (g : Graph) (table : Array Nat) : Bool :=
  allBelow g.count fun v =>
    let here := table.getD v 0
    let right := table.getD (g.neighbours.getD (4 * v) 0) 0
    let down := table.getD (g.neighbours.getD (4 * v + 1) 0) 0
    here ≤ right + 1 && right ≤ here + 1 && here ≤ down + 1 && down ≤ here + 1

theorem smooth {g : Graph} {table : Array Nat} (fits : g.fits P) (h : g.isSmooth table) (c d : Cell)
    (hc : P.Free c) (hd : P.Free d) (step : Step c d) : table.getD (g.vertex P d) 0 ≤ table.getD (g.vertex P c) 0 + 1 := by
  simp only [Graph.fits, isSmooth, allBelow_iff, decide_eq_true_eq, Bool.and_eq_true] at fits h
  obtain ⟨x, y⟩ := c
  obtain ⟨x', y'⟩ := d
  obtain ⟨lt, right, down⟩ := fits y hc.2.1 x hc.1 hc
  obtain ⟨lt', right', down'⟩ := fits y' hd.2.1 x' hd.1 hd
  have forth := h _ lt
  have back := h _ lt'
  simp only [Step] at step
  rcases step with ⟨rfl, rfl | rfl | rfl⟩ | ⟨rfl, rfl | rfl⟩
  · omega
  · rw [right hd] at forth; omega
  · rw [right' hc] at back; omega
  · rw [down hd] at forth; omega
  · rw [down' hc] at back; omega

def distancesFrom (g : Graph) (fits : g.fits P) (source : Cell) : Potential P :=
  let first := (Array.replicate g.count unreached).setIfInBounds (g.vertex P source) 0
  let table := search g.neighbours unreached (4 * g.count) 0 ((Array.emptyWithCapacity g.count).push (g.vertex P source)) first
  if h : g.isSmooth table then ⟨g.vertices, table, smooth fits h⟩ else .zero

end Graph

/-- By agent. Each is worked out when it is first needed. -/
structure Distances (P : Problem) where
  starts : Array (Thunk (Potential P))
  goals : Array (Thunk (Potential P))

namespace Distances

def new (P : Problem) : Distances P :=
  let g := Graph.new P
  if fits : g.fits P then
    let tables (source : Nat → Cell) := (Array.range P.agents).map fun a => Thunk.mk fun _ => g.distancesFrom fits (source a)
    ⟨tables P.start, tables P.goal⟩
  else ⟨#[], #[]⟩

@[inline] def potential (tables : Array (Thunk (Potential P))) (a : Nat) : Potential P :=
  if h : a < tables.size then tables[a].get else .zero

def fromStart (D : Distances P) (a : Nat) (c : Cell) : Nat :=
  (potential D.starts a).value c - (potential D.starts a).value (P.start a)

def toGoal (D : Distances P) (a : Nat) (c : Cell) : Nat :=
  (potential D.goals a).value c - (potential D.goals a).value (P.goal a)

def shortest (D : Distances P) (a : Nat) : Nat := D.toGoal a (P.start a)

variable (D : Distances P) (valid : Valid P plan) {a : Nat} (ha : a < P.agents)
include valid ha

theorem fromStart_le (t : Nat) : D.fromStart a (plan.cell a t) ≤ t := by
  have := ((potential D.starts a).along valid ha 0 t).1
  simp only [Nat.zero_add, valid.starts a ha] at this
  unfold fromStart
  omega

theorem toGoal_le (t : Nat) : D.toGoal a (plan.cell a t) ≤ plan.arrival a - t := by
  have := ((potential D.goals a).along valid ha t (plan.arrival a - t)).2
  rw [valid.stays a ha (t + (plan.arrival a - t)) (by omega)] at this
  unfold toGoal
  omega

theorem toGoal_le_shortest (t : Nat) : D.toGoal a (plan.cell a t) ≤ D.shortest a + t := by
  have := ((potential D.goals a).along valid ha 0 t).1
  simp only [Nat.zero_add, valid.starts a ha] at this
  unfold shortest toGoal
  omega

theorem shortest_le : D.shortest a ≤ plan.arrival a := by
  simpa [shortest, valid.starts a ha] using D.toGoal_le valid ha 0

end Distances
end MapfCheck
