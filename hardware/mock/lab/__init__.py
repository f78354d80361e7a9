"""The virtual lab: the mock in real time, behind real protocols on loopback."""
