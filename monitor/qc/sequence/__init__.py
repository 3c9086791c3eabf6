"""Decides which rules apply to each run, against which earlier runs, and what the run changes for later ones.

Start at `next_run`, which sends each run to the module for its role. `context` has what is carried between runs.
Throughout, `judged` is the run being judged, `found` is the compounds found in it, and `injected` is its time.
"""
