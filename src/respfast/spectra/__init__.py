"""Strong-motion response spectra, of whole records and of live streams."""
