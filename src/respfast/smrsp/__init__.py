"""Response spectra of streams, interval by interval: the work of orbsmrsp."""
