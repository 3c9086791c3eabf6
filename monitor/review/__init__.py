"""What follows from the verdicts: advice, likely causes, samples to repeat, trends and studies."""
