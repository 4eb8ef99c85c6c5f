"""The forms of the design calculators."""
