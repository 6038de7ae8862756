(Forall (Exists (Implies (G (SameInputsExcept 0 1 ["k","x"])) (WUntil (And (AP "p" 0) (Neq (SameState 0 1) (Const True))) (EqualOn 1 0 ["n"])))))
