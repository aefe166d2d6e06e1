"""Evaluates responses: each is normalised into a product of factors, and equal factors are computed only once."""
