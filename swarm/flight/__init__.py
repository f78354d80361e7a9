"""The deterministic step of a flight, and the loop that drives it."""
