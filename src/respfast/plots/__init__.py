"""Plots, drawn with Matplotlib's object-oriented interface. The global state of pyplot is not used or changed."""
