"""The work behind `init`, `import`, `compounds`, `compare` and `doctor`: setting up from a lab's own files."""
