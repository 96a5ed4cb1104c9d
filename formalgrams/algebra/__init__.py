"""Semirings; hypergraphs and the equations they stand for."""
