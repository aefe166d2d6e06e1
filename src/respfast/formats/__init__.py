"""Readers and writers of files. `registry` lists the metadata formats, and `detection` recognises them."""
