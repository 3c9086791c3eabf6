"""Finds and integrates the peaks of each ion, and records what was scanned. It knows no compound."""
