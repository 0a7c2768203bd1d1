"""Problem P1 as a mixed-integer program, and the linear relaxation that bounds it."""
