"""Drones and motion capture, real and virtual. Knows nothing of formations."""
