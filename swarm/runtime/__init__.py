"""Running a flight: picking a backend, keeping time, and attaching operator, view and log."""
