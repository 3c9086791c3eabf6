"""Judges a sequence of measured runs against a method. Nothing here reads a file or the clock.

- `rules` has the methods' checks, one to a file. Start there to compare a check with the method's text.
- `sequence` decides which rules apply to each run, against which earlier runs, and what the run changes for later ones.
- `evaluator` takes the runs in order, and `verdicts` has what it returns.
- `qualifiers` turns the findings into flags and qualifiers on each result.
"""
