"""One alert for one cause, and the ways in which it reaches a person."""
