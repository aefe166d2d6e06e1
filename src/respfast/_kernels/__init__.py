"""Compiled loops. They know no file format and no model; `dispatch` picks the build for this processor."""
