"""Gives the verdicts on the last periods of a long sequence without reading all of it. Start at `judging.py`."""
