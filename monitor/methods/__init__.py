"""Methods as data: the model of a profile, the built-in profiles, and how they are loaded."""
