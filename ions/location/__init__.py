"""Locates a method's compounds in a calibration standard, with no table of retention times."""
