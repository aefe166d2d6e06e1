"""SHAPE: assembles channels from RESP files and snippets, as described by a HAT file."""
