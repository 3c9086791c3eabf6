"""The console, in Textual. It reads what the daemon has stored, and sends it requests."""
