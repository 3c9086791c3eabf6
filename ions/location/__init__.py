"""Locates a method's compounds in a calibration standard, with no table of retention times.

This is done once for a calibration, from rough spectra and the usual order of elution; `locate` lists the steps. Every
other run is then searched by `ions.identification`, with the times and spectra that this standard showed.
"""
