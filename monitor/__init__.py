"""The QC monitor: methods, rules, the watcher and its views."""
