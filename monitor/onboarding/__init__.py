"""Setting up from the data and the files that a lab already has."""
