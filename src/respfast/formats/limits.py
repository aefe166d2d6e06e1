"""How much a file may ask of a reader. Each is far above real use; docs/limits.md lists them."""

ELEMENTS = 1_000_000  # of XML, held at a time: in StationXML, those of one channel
SEISCOMP_ELEMENTS = 20_000_000  # it is held whole
