"""Bytes to model and back. `reading` has the table that recognises each format by its content."""
