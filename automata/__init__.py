"""Automata over strings and trees. Imported only as `formalgrams.automata`."""
