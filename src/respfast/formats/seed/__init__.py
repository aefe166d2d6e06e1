"""The blockettes of SEED, which RESP text spells out line by line."""
