"""Finds mistakes in metadata."""
