props p q
programs l r
init s t
state s p
state t # none
state u p q
edge s l t
edge s l u
edge s r s
edge t r u
edge u l s
