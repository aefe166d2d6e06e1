"""SEED blockettes, shared by dataless SEED and by RESP, which prints them as lines of text."""
