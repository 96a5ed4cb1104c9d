"""Equivalence, ambiguity and generative capacity."""
