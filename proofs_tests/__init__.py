"""The papers' lemmas as properties, and all other tests."""
