"""The C and Fortran library: its headers, its source, and the Python process that does its work."""
