"""What motion capture makes of the mock's drones."""
