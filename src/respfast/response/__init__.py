"""Evaluation: normalise each response into factors, share the equal ones, and multiply them out."""
