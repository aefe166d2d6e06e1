"""Dataless SEED 2.4, and the headers of full SEED."""
