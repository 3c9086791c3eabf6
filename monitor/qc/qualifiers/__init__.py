"""The flags that a lab puts on its results, and the qualifiers that a validator would add."""
