"""Sensor calibration by fitting a transfer function in the time domain, as CALEX does."""
