import MapfCheck.Lagrangian.Index
import MapfCheck.Lagrangian.Search
/-!
# The Lagrangian bound

A valid plan pays each price at most once. So it costs at least the sum of its agents' least priced costs, less the sum of all prices.
-/
namespace MapfCheck
variable {P : Problem} {plan : Plan}

structure PriceList where
  /-- What one step costs. -/
  step : Nat
  horizon : Nat
  /-- By agent, what it claims that every path costs at least. -/
  least : Array Nat
  rows : Array Row

namespace PriceList

/-- The prices of those of the `candidates` that the move uses, each once. -/
def charge (list : PriceList) (robust : Nat) (candidates : List Nat) (m : Move) : Nat :=
  let used := candidates.filter fun i => i < list.rows.size && list.rows[i]!.isUsed robust m
  if used.Nodup then total used (list.rows[·]!.price) else 0

theorem charge_le (list : PriceList) (robust : Nat) (candidates : List Nat) (m : Move) : list.charge robust candidates m ≤
    total (List.range list.rows.size) fun i => if list.rows[i]!.isUsed robust m then list.rows[i]!.price else 0 := by
  simp only [charge]
  split
  · refine Nat.le_trans (total_le fun i hi => ?_) (total_le_range ‹_› fun i hi => ?_) <;>
      have := (List.mem_filter.1 hi).2 <;> simp only [Bool.and_eq_true, decide_eq_true_eq] at this
    · rw [if_pos this.2]; exact Nat.le_refl _
    · exact this.1
  · exact Nat.zero_le _

def search (list : PriceList) (D : Distances P) (index : RowIndex) : Search P :=
  ⟨D, list.step, fun m => list.charge P.robust (index.candidates P m) m, index.round⟩

def sumOfPrices (list : PriceList) : Nat := total (List.range list.rows.size) (list.rows[·]!.price)

def bound (list : PriceList) (agents : Nat) : Nat :=
  (total (List.range agents) (list.least[·]!) - list.sumOfPrices + (list.step - 1)) / list.step

/-- The line at fault and the cause, if there is one. -/
def fault (list : PriceList) (D : Distances P) : Option (Nat × String) :=
  match (List.range list.rows.size).find? (!list.rows[·]!.isProper P) with
  | some i => some (3 + P.agents + i, "this is no row that every plan keeps")
  | none =>
    let search := list.search D (.new D list.rows)
    ((List.range P.agents).find? fun a => !search.isLeast list.horizon a list.least[a]!).map fun a =>
      (3 + a, s!"agent {a} has a path that costs less than this")

theorem charges_le (list : PriceList) (D : Distances P) (index : RowIndex) (valid : Valid P plan)
    (proper : ∀ i < list.rows.size, list.rows[i]!.isProper P) :
    (total (List.range P.agents) fun a => (list.search D index).charges plan a list.horizon) ≤ list.sumOfPrices := by
  refine Nat.le_trans ?_ (total_le fun i hi =>
    Row.paid_once valid ((list.search D index).firstVisits plan) (proper i (List.mem_range.1 hi)) list.horizon)
  rw [total_comm]
  refine total_le fun a _ => ?_
  rw [total_comm]
  exact total_le fun t _ => list.charge_le ..

theorem fault_sound {list : PriceList} {D : Distances P} (valid : Valid P plan) (h : list.fault D = none) :
    list.bound P.agents ≤ cost P plan := by
  unfold fault at h
  split at h
  · contradiction
  rename_i proper
  simp only [Option.map_eq_none_iff, List.find?_eq_none, List.mem_range, Bool.not_eq_true', Bool.not_eq_false] at h proper
  have paid := list.charges_le D (.new D list.rows) valid proper
  have least : total (List.range P.agents) (list.least[·]!) ≤ _ := total_le fun a ha =>
    Search.isLeast_sound _ valid (List.mem_range.1 ha) (h a (List.mem_range.1 ha))
  rw [total_add, total_mul, total_eq_sum (f := plan.arrival), ← cost, show (list.search D _).step = list.step from rfl] at least
  unfold bound
  by_cases zero : list.step = 0
  · simp [zero]
  · exact (Nat.div_le_iff_le_mul_add_pred (by omega)).2 (by omega)

end PriceList
end MapfCheck
