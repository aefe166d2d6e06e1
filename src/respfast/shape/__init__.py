"""SHAPE: channels put together from RESP files and snippets, as a HAT file says."""
