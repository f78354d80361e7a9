"""Crazyradio dongles: finding them, what they can carry, and whose turn it is on one."""
