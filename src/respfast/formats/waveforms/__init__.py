"""Readers of waveforms."""
