"""The travelers as SimPy processes, their days, and what they learn."""
