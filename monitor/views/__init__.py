"""What people and programs see: JSON, plain lines, the summary and the dashboard."""
