import MapfCheck.Validate
/-!
# The definitions are neither empty nor trivial

Two agents cross in the middle of a plus sign. The plan in which one waits is valid and costs 5. The plan in which neither waits is
not valid, and nor is the first if agents must keep a step apart.
-/
namespace MapfCheck.Example

def cross : Problem where
  width := 3
  height := 3
  terrain := #[false, true, false, true, true, true, false, true, false]
  agents := 2
  start a := if a = 0 then ⟨0, 1⟩ else ⟨1, 0⟩
  goal a := if a = 0 then ⟨2, 1⟩ else ⟨1, 2⟩
  robust := 0

def polite : Array (Array Cell) := #[#[⟨0, 1⟩, ⟨1, 1⟩, ⟨2, 1⟩], #[⟨1, 0⟩, ⟨1, 0⟩, ⟨1, 1⟩, ⟨1, 2⟩]]

def rash : Array (Array Cell) := #[#[⟨0, 1⟩, ⟨1, 1⟩, ⟨2, 1⟩], #[⟨1, 0⟩, ⟨1, 1⟩, ⟨1, 2⟩]]

theorem polite_valid : Valid cross (.ofPaths polite) := planFault_sound (by decide +kernel)

theorem polite_cost : cost cross (.ofPaths polite) = 5 := by decide +kernel

theorem rash_invalid : ¬Valid cross (.ofPaths rash) := fun valid =>
  absurd (valid.apart 0 (by decide) 1 (by decide) 1 1 (by decide) (by decide) (by decide +kernel)) (by decide)

theorem polite_not_robust : ¬Valid { cross with robust := 1 } (.ofPaths polite) := fun valid =>
  absurd (valid.apart 0 (by decide) 1 (by decide) 1 2 (by decide) (by decide) (by decide +kernel)) (by decide)

end MapfCheck.Example
