"""The QC monitor: methods, rules, the watcher and its views."""

import logging

__version__ = "0.2.0"

# Without a handler, Python would print this package's warnings on standard error although nobody asked for them.
logging.getLogger(__name__).addHandler(logging.NullHandler())
