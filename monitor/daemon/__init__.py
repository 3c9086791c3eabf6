"""The watcher: one thread an instrument, one walk a method."""
