"""Strong-motion response spectra and other intensity measures of whole records."""
