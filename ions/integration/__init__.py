"""Finds and integrates the peaks of each ion, and records what was scanned. It knows no compound.

`integrate` smooths the traces, `peak_detection` sets each peak's limits and baseline, and `peaks` measures it. The
result is a `chromatogram.Chromatogram`. `shoulders` and `unmixing` part compounds that share an ion.
"""
