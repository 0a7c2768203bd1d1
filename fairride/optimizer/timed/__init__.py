"""The market with a clock: time windows, a value of time, several seats and free roles."""
