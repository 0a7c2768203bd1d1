"""From bytes to text, and from text to numbers, times, units, labels and points."""
