"""After a flight: its figures, its page, and the model of the drones that it implies."""
