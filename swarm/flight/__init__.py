"""The deterministic step of a flight. It reads no clock and does no I/O; start at `step.py`."""
