"""Finds the raw files of a data folder, and follows each as it grows."""
