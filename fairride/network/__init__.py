"""Roads, delay functions, shortest paths and the user equilibrium."""
