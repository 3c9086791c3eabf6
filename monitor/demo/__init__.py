"""A simulated instrument, and the shift that `gcms-monitor demo` plays on it."""
