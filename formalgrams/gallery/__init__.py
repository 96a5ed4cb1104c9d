"""Example grammars."""
