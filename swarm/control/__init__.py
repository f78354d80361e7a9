"""Maneuvers and control laws: pure functions from positions to velocities."""
