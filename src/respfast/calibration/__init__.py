"""Calibration of a sensor by fitting its response in the time domain: the work of CALEX."""
