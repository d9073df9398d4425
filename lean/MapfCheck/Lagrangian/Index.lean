import Std.Data.HashMap
import MapfCheck.Lagrangian.Rows
/-!
# Finding the rows that a step may use

Nothing here is verified, and nothing need be. A row that is not found is not charged, which can only make a path look cheaper.
-/
namespace MapfCheck
variable {P : Problem}

structure RowIndex where
  /-- The numbers of rows, by `key`. -/
  rows : Std.HashMap Nat (List Nat)
  /-- By agent and distance, 1 more than the greatest lower distance at which it has a row to pay. -/
  levels : Array (Array Nat)

namespace RowIndex

inductive Kind
  /-- By time and cell. An edge is under both of its cells. -/
  | site | edge
  /-- By agent and cell, for a first visit. -/
  | visit
  /-- By time and the goal, for an agent that is parked. -/
  | parked

@[inline] def key (P : Problem) (kind : Kind) (number : Nat) (c : Cell) : Nat :=
  4 * (number * (P.terrain.size + 1) + P.index c) + kind.ctorIdx

def visits (row : Row) : List (Nat × Cell) :=
  match row.kind with
  | .target _ visitor c => [(visitor, c)]
  | .corridor a b cells => [(a, cells.back!), (b, cells[0]!)]
  | _ => []

def new (D : Distances P) (rows : Array Row) : RowIndex := Id.run do
  let mut index : Std.HashMap Nat (List Nat) := ∅
  let mut levels := (Array.range P.agents).map fun a => Array.replicate (min (D.shortest a) P.terrain.size + 1) 0
  for (row, number) in rows.zipIdx do
    let timed := match row.kind with
      | .site c => [key P .site row.time c]
      | .edge c d => [key P .edge row.time c, key P .edge row.time d]
      | .target _ _ c => [key P .parked row.time c]
      | .corridor .. => []
    for key in timed ++ (visits row).map fun (a, c) => key P .visit a c do
      index := index.alter key fun known => some (number :: known.getD [])
    for (a, c) in visits row do
      levels := levels.modify a (·.setIfInBounds (D.toGoal a c + 1) (D.toGoal a c + 1))
  let runningMaximum (own : Array Nat) := own.foldl (fun sofar level => sofar.push (max level (sofar.back?.getD 0))) #[]
  return ⟨index, levels.map runningMaximum⟩

def candidates (index : RowIndex) (P : Problem) (m : Move) : List Nat :=
  let find (applies : Bool) (kind : Kind) (number : Nat) (c : Cell) :=
    if applies then index.rows.getD (key P kind number c) [] else []
  let moves := decide (m.source ≠ m.target)
  find true .site m.time m.source ++ (find (moves && 0 < P.robust) .site m.time m.target ++
    (find moves .edge m.time m.source ++ (find m.isParked .parked m.time m.source ++ find m.isFirst .visit m.agent m.target)))

def round (index : RowIndex) (a distance : Nat) : Nat := (index.levels.getD a #[]).getD distance distance

end RowIndex
end MapfCheck
