"""Converts between ObsPy's objects and the model."""
