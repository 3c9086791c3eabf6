"""Judges the autosampler's queue before it is run, and mends it.

`queue_file` reads a queue and `list_file` writes one. The rest touches no file and no clock: `progress` tells which
vials have been run, `forecast` judges the others from the instrument's `present` state, and `mending` changes them.
For the daemon, `following` tells whether a queue is in use, `outlook` foresees its rest, and `cost` a live failure's.
"""
