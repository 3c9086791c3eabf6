"""Identifies compounds in a run, against the times and spectra that were learned from a standard."""
