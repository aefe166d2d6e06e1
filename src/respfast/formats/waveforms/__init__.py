"""Readers and writers of waveforms."""
