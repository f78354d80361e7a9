"""The `swarm` command: the only place that picks a backend."""
