import MapfCheck.Axioms
import MapfCheck.PseudoBoolean.Proof
/-!
# From the formula to the plan

A valid plan gives each variable the value of its meaning. That satisfies every axiom, so the proof's bound holds for the objective.
-/
namespace MapfCheck
variable {P : Problem} {plan : Plan}

structure Formula where
  /-- By variable. -/
  meanings : Array Meaning
  /-- Both have literals. -/
  objective : List Nat
  clauses : List (Array Nat)

namespace Formula
variable (F : Formula)

/-- The meanings of the literals that are negated, for the sign 1, or plain, for 0. -/
def side (literals : List Nat) (sign : Nat) : List Meaning :=
  literals.filterMap fun l => if l % 2 = sign then F.meanings[l / 2]? else none

def isTrueClause (D : Distances P) (clause : Array Nat) : Bool :=
  isAxiom D ((F.side clause.toList 1).mergeSort Meaning.before) (F.side clause.toList 0)

/-- The agent and time of a literal `~done`. Any other gets an agent that is not there. -/
def costTerm (agents l : Nat) : Nat × Nat :=
  match F.meanings[l / 2]? with
  | some (.done a t) => if l % 2 = 1 then (a, t) else (agents, 0)
  | _ => (agents, 0)

/-- The line at fault and the cause, if there is one. -/
def fault (D : Distances P) : Option (Nat × String) :=
  if !F.meanings.all (·.agent < P.agents) then some (1, "the formula speaks of an agent that is not there")
  else if !isObjective D (F.objective.map (F.costTerm P.agents)) then
    some (1, "the objective must count steps of cost above the shortest distances, each once")
  else (F.clauses.findIdx? (!F.isTrueClause D ·)).map fun i => (i + 2, "this is no axiom of the instance and its rules")

open Classical in
noncomputable def assignment (plan : Plan) : Assignment := fun v => ∃ m, F.meanings[v]? = some m ∧ m.Holds plan

theorem mem_side {literals : List Nat} {sign : Nat} {m : Meaning} :
    m ∈ F.side literals sign ↔ ∃ l ∈ literals, l % 2 = sign ∧ F.meanings[l / 2]? = some m := by
  simp [side]

theorem isTrueClause_sound {D : Distances P} {clause : Array Nat} (valid : Valid P plan)
    (known : ∀ m ∈ F.meanings, m.agent < P.agents) (h : F.isTrueClause D clause) :
    ∃ l ∈ clause.toList, isTrue (F.assignment plan) l := by
  refine Classical.byContradiction fun allFalse => ?_
  have known (sign : Nat) (m : Meaning) (mem : m ∈ F.side clause.toList sign) : m.agent < P.agents :=
    have ⟨_, _, _, found⟩ := F.mem_side.1 mem
    known m (Array.mem_of_getElem? found)
  have ⟨m, mem, holds⟩ := isAxiom_sound valid h
    (fun m mem => (List.mem_append.1 mem).elim (fun mem => known 1 m (List.mem_mergeSort.1 mem)) (known 0 m))
    fun m mem => by
      obtain ⟨l, mem, sign, found⟩ := F.mem_side.1 (List.mem_mergeSort.1 mem)
      exact Classical.byContradiction fun fails => allFalse ⟨l, mem, by simp [isTrue, assignment, sign, found, fails]⟩
  obtain ⟨l, mem, sign, found⟩ := F.mem_side.1 mem
  exact allFalse ⟨l, mem, by simp [isTrue, assignment, sign, found, holds]⟩

theorem costTerm_spec {l : Nat} (h : (F.costTerm P.agents l).1 < P.agents) : l / 2 < F.meanings.size ∧
    (isTrue (F.assignment plan) l → (F.costTerm P.agents l).2 < plan.arrival (F.costTerm P.agents l).1) := by
  unfold costTerm at h ⊢
  split at h
  · rename_i a t found
    have sign : l % 2 = 1 := by grind
    exact ⟨(Array.getElem?_eq_some_iff.1 found).1, by simp [isTrue, assignment, sign, found, Meaning.Holds]⟩
  · simp at h

theorem bound_sound {D : Distances P} {proof : Proof} {variables : Nat} (valid : Valid P plan) (h : F.fault D = none)
    (checked : proof.check F.meanings.size variables F.objective F.clauses = .ok ()) :
    baseCost D + proof.bound ≤ cost P plan := by
  unfold fault at h
  split at h
  · contradiction
  split at h
  · contradiction
  rename_i known objective
  simp only [Bool.not_eq_true', Bool.not_eq_false, Array.all_eq_true_iff_forall_mem, decide_eq_true_eq] at known objective
  simp only [Option.map_eq_none_iff, List.findIdx?_eq_none_iff, Bool.not_eq_false'] at h
  have terms (l : Nat) (mem : l ∈ F.objective) := F.costTerm_spec (P := P) (plan := plan) (l := l) <| by
    simp only [isObjective, Bool.and_eq_true, List.all_eq_true, decide_eq_true_eq] at objective
    exact (objective.1 _ (List.mem_map_of_mem mem)).1
  have proven := Proof.check_sound checked (fun l mem => (terms l mem).1)
    fun clause mem => F.isTrueClause_sound valid known (h clause mem)
  refine Nat.le_trans (Nat.add_le_add_left (Nat.le_trans proven ?_) _) (isObjective_sound valid objective)
  rw [total_map]
  exact total_le fun l mem => by have := (terms l mem).2; grind

end Formula
end MapfCheck
