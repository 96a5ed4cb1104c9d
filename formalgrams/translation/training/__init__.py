"""Grammars from multitrees, their re-estimation, and paraphrase scores."""
