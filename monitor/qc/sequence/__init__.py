"""Takes a sequence run by run: which rules apply to each, against what, and what each run changes."""
