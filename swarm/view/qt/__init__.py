"""The window's widgets. Only the window's own process imports them, by way of `launch.py`."""
