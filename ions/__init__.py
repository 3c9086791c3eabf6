"""Reads raw GC/MS files and measures the compounds in them. No EPA rule lives here.

A run goes through these steps:

1. `formats` reads a raw file, finished or growing, into a `run.Run` with its `scans.Scans`.
2. `tracing` turns the scans into a chromatogram, using `integration` to find and integrate each ion's peaks.
3. `location` finds a method's compounds in one calibration standard, with no table of retention times.
4. `identification` learns their times and spectra from that standard, and identifies them in every other run.

Each threshold is a named constant at the top of its module. One that cites no method, file format or physical fact is
empirical: it was chosen on simulated and real runs, and has no authority beyond that.
"""
