"""Benchmarks and figure makers. Run them from the checkout, as `python -m tools.NAME`."""
