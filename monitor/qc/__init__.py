"""The methods' rules, and the pass through a sequence that applies them. Nothing here reads a file or a clock."""
