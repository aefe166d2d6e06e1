"""Compiled inner loops, independent of the model and the readers. `dispatch` picks the build for this processor."""
