"""Removes an instrument response from data. docs/deconvolve.md describes the conventions and the method."""
