"""Other programs' files: Crazyswarm's rosters and trajectories."""
