"""A simulated instrument, and the shift that `gcms-monitor demo` plays on it."""

DEFAULT_METHOD = "som01-trace"
