"""The SimPy clock, the travelers, their audit and what they learn."""
