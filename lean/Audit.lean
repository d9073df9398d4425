import MapfCheck.Check
import MapfCheck.Example
/-! `scripts/check-lean` runs this, and fails unless each line names only Lean's three standard axioms. -/

#print axioms MapfCheck.sound
#print axioms MapfCheck.optimal
#print axioms MapfCheck.Example.polite_valid
#print axioms MapfCheck.Example.polite_cost
#print axioms MapfCheck.Example.rash_invalid
#print axioms MapfCheck.Example.polite_not_robust
