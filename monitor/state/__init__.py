"""What the daemon keeps: one SQLite database in the state folder."""
