"""The parts of the gate, each of which asks one question of a frame."""
