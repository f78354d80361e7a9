"""The measurements of `tools.benchmark`."""
