"""The guide stage: how a drone is steered in each phase."""
