"""A regular package, so that one of this name that a peer installs cannot take its place."""
