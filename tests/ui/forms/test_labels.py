"""The forms of the bundled books show labels, not the short names that files and formulas use."""
