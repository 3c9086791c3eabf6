"""What people and programs see: JSON, plain lines, summaries, and the data that the console draws."""
