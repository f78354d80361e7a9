"""What the step knows: where each drone is, and which phase it is in."""
