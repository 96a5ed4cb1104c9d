"""Generalized Multitext Grammars: chapter 2 of Wellington (2007)."""
