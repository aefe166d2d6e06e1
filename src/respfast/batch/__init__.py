"""Many files on many cores or nodes, into a folder of parts that a second run takes up."""
