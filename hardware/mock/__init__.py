"""One model of the drone, run in process or behind real protocols on loopback."""
