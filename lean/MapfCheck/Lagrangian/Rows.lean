import MapfCheck.Axioms
import MapfCheck.Lagrangian.Corridor
/-!
# The rows of a price list

A row names something that happens at most once in a valid plan: in one step of one agent. docs/certificates.md has the table.
-/
namespace MapfCheck
variable {P : Problem} {plan : Plan}

inductive RowKind
  | site (c : Cell)
  | edge (c d : Cell)
  | target (owner visitor : Nat) (c : Cell)
  | corridor (a b : Nat) (cells : Array Cell)
  deriving Inhabited

structure Row where
  price : Nat
  time : Nat
  kind : RowKind
  deriving Inhabited

/-- An agent's step from `time` to the next. -/
structure Move where
  agent : Nat
  time : Nat
  source : Cell
  target : Cell
  /-- The agent has arrived for good. -/
  isParked : Bool
  /-- It is known never to have been on `target` before. -/
  isFirst : Bool

def Row.isUsed (robust : Nat) (row : Row) (m : Move) : Bool :=
  match row.kind with
  | .site c => m.time = row.time ∧ (m.source = c ∨ 0 < robust ∧ m.target = c)
  | .edge c d => m.time = row.time ∧ (m.source = c ∧ m.target = d ∨ m.source = d ∧ m.target = c)
  | .target owner visitor c =>
    m.agent = owner ∧ m.isParked ∧ m.time = row.time ∨ m.agent = visitor ∧ m.isFirst ∧ m.target = c ∧ row.time ≤ m.time + 1
  | .corridor a b cells =>
    let L := cells.size - 1
    m.isFirst ∧ row.time ≤ m.time + 1 ∧ m.time + 1 ≤ row.time + L ∧
      (m.agent = a ∧ m.source = cells[L - 1]! ∧ m.target = cells[L]! ∨ m.agent = b ∧ m.source = cells[1]! ∧ m.target = cells[0]!)

/-- The conditions of the table. Those on free cells and distinct ones only keep out rows that mean nothing. -/
def Row.isProper (P : Problem) (row : Row) : Bool :=
  match row.kind with
  | .site c => P.Free c
  | .edge c d => P.Free c ∧ P.Free d ∧ c ≠ d
  | .target owner visitor c => owner < P.agents ∧ visitor < P.agents ∧ owner ≠ visitor ∧ c = P.goal owner
  | .corridor a b cells =>
    decide (a < P.agents ∧ b < P.agents ∧ a ≠ b ∧ 1 < cells.size ∧ cells.toList.Nodup) && cells.all (P.Free ·) &&
      allBelow (cells.size - 1) fun i => i = 0 || cells[i]! ≠ P.start a && cells[i]! ≠ P.start b &&
        (P.around cells[i]!).all fun d => d = cells[i - 1]! ∨ d = cells[i]! ∨ d = cells[i + 1]!

/-- By agent and time, steps that lead to a cell for the first time. They need not be all such steps. -/
structure FirstVisits (plan : Plan) where
  isFirst : Nat → Nat → Bool
  never : ∀ a t, isFirst a t → ∀ s ≤ t, plan.cell a s ≠ plan.cell a (t + 1)

def FirstVisits.move (F : FirstVisits plan) (a t : Nat) : Move :=
  ⟨a, t, plan.cell a t, plan.cell a (t + 1), plan.arrival a ≤ t, F.isFirst a t⟩

theorem FirstVisits.unique (F : FirstVisits plan) {a t u : Nat} (ht : F.isFirst a t) (hu : F.isFirst a u)
    (same : plan.cell a (t + 1) = plan.cell a (u + 1)) : t = u := by
  have := F.never a t ht (u + 1)
  have := F.never a u hu (t + 1)
  grind

theorem not_both_pass (valid : Valid P plan) (F : FirstVisits plan) {a b t u L : Nat} {c : Nat → Cell}
    (ha : a < P.agents) (hb : b < P.agents) (differ : a ≠ b) (long : 0 < L)
    (inner : ∀ i, 0 < i → i < L → c i ≠ P.start a ∧ c i ≠ P.start b ∧ ∀ d ∈ P.around (c i), d = c (i - 1) ∨ d = c i ∨ d = c (i + 1))
    (passesA : F.isFirst a t ∧ plan.cell a t = c (L - 1) ∧ plan.cell a (t + 1) = c L)
    (passesB : F.isFirst b u ∧ plan.cell b u = c 1 ∧ plan.cell b (u + 1) = c 0) (near : t ≤ u + L ∧ u ≤ t + L) : False := by
  have came (x : Nat) (hx : x < P.agents) (s i : Nat) (pos : 0 < i) (lt : i < L) (there : plan.cell x (s + 1) = c i) :=
    (inner i pos lt).2.2 (plan.cell x s) (P.mem_around (valid.free x hx s) (there ▸ (valid.steps x hx s).symm))
  have forth : Passage (plan.cell a) c L (t + 1) :=
    .of_first (came a ha) (fun i pos lt => valid.starts a ha ▸ (inner i pos lt).1.symm) long passesA.2.1 passesA.2.2
      (passesA.2.2 ▸ F.never a t passesA.1)
  have back : Passage (plan.cell b) (fun i => c (L - i)) L (u + 1) := by
    refine .of_first (fun s i _ _ there => ?_) (fun i _ _ => valid.starts b hb ▸ (inner (L - i) (by omega) (by omega)).2.1.symm)
      long (by rw [passesB.2.1]; congr 1; omega) (by simp [passesB.2.2]) (by simpa [passesB.2.2] using F.never b u passesB.1)
    have := came b hb s (L - i) (by omega) (by omega) there
    rw [show L - (i - 1) = L - i + 1 by omega, show L - (i + 1) = L - i - 1 by omega]
    grind
  have apart (s : Nat) : plan.cell a s ≠ plan.cell b s := fun same => differ (valid.apart' ha hb (by omega) same)
  have noSwap := valid.noSwap a ha b hb
  by_cases t ≤ u
  · exact forth.not_opposed back (fun i j _ => by congr 1; omega) apart (by grind) (by omega) (by omega)
  · exact back.not_opposed forth (fun i j _ => by congr 1; omega) (fun s => (apart s).symm) (by grind) (by omega) (by omega)

theorem Row.used_once {row : Row} (valid : Valid P plan) (F : FirstVisits plan) (proper : row.isProper P)
    {a b t u : Nat} (ha : a < P.agents) (hb : b < P.agents)
    (first : row.isUsed P.robust (F.move a t)) (second : row.isUsed P.robust (F.move b u)) : a = b ∧ t = u := by
  obtain ⟨price, time, kind⟩ := row
  have apart := @Valid.apart' P plan valid a b
  cases kind <;> simp only [isUsed, FirstVisits.move, decide_eq_true_eq] at first second
  case site c =>
    have := @apart t u ha hb
    have := @apart t (u + 1) ha hb
    have := @apart (t + 1) u ha hb
    have := @apart (t + 1) (u + 1) ha hb
    clear proper apart
    grind
  case edge c d =>
    have := @apart t u ha hb
    have := valid.noSwap a ha b hb t
    clear proper apart
    grind
  case target owner visitor c =>
    simp only [isProper, decide_eq_true_eq] at proper
    have := valid.stays a ha (u + 1)
    have := valid.stays b hb (t + 1)
    have := @apart (u + 1) (u + 1) ha hb
    have := @apart (t + 1) (t + 1) ha hb
    have := @F.unique _ a t u
    clear apart
    grind
  case corridor x y cells =>
    simp only [isProper, Bool.and_eq_true, Bool.or_eq_true, decide_eq_true_eq, allBelow_iff, List.all_eq_true] at proper
    obtain ⟨⟨⟨hx, hy, differ, long, -⟩, -⟩, inner⟩ := proper
    have notBoth (t u : Nat) := not_both_pass (t := t) (u := u) (L := cells.size - 1) (c := (cells[·]!)) valid F hx hy differ
      (by omega) fun i pos lt => and_assoc.1 ((inner i lt).resolve_left (by omega))
    obtain ⟨ft, _, _, ⟨rfl, st, et⟩ | ⟨rfl, st, et⟩⟩ := of_decide_eq_true first <;>
      obtain ⟨fu, _, _, ⟨rfl, su, eu⟩ | ⟨rfl, su, eu⟩⟩ := of_decide_eq_true second
    · exact ⟨rfl, F.unique ft fu (et.trans eu.symm)⟩
    · exact (notBoth t u ⟨ft, st, et⟩ ⟨fu, su, eu⟩ (by omega)).elim
    · exact (notBoth u t ⟨fu, su, eu⟩ ⟨ft, st, et⟩ (by omega)).elim
    · exact ⟨rfl, F.unique ft fu (et.trans eu.symm)⟩

/-- All agents together pay a row's price at most once. -/
theorem Row.paid_once {row : Row} (valid : Valid P plan) (F : FirstVisits plan) (proper : row.isProper P) (horizon : Nat) :
    (total (List.range P.agents) fun a => total (List.range horizon) fun t =>
      if row.isUsed P.robust (F.move a t) then row.price else 0) ≤ row.price := by
  refine total_le_of_unique List.nodup_range (fun a ha => ?_) fun a ha b hb first second => ?_
  · refine total_le_of_unique List.nodup_range (by grind) fun t _ u _ first second => ?_
    exact (Row.used_once valid F proper (List.mem_range.1 ha) (List.mem_range.1 ha) (by grind) (by grind)).2
  · simp only [ne_eq, total_eq_zero, Classical.not_forall] at first second
    obtain ⟨t, _, first⟩ := first
    obtain ⟨u, _, second⟩ := second
    exact (Row.used_once (t := t) (u := u) valid F proper (List.mem_range.1 ha) (List.mem_range.1 hb) (by grind) (by grind)).1

end MapfCheck
