"""Identifies compounds in a run, against the times and spectra that were learned from a standard.

`library` learns them. `identify` finds the internal standards and surrogates (`reference_compounds`) and then the
targets, by their ion ratios (`match`), also where a neighbour (`masked`) or the detector (`overload`) has bent those.
`unscanned` says which compounds the run could not have shown, and `unknowns` and `search` deal with non-targets.
"""
