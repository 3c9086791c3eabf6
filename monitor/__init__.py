"""The QC monitor: methods, rules, the watcher and its views."""

__version__ = "0.1.0"
