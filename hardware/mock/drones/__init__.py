"""The drones' physics and on-board control, vectorised over the fleet."""
