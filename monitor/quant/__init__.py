"""Calibration and quantitation: from the standards' peaks to the concentrations in a sample."""
