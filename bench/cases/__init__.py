"""Benchmark cases. Each module lists its own in CASES."""
