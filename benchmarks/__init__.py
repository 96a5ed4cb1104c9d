"""Benchmarks, which `python -m benchmarks` runs. They are not tests: nothing here fails for being slow."""
