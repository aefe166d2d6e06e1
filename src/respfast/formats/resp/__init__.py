"""RESP text."""
