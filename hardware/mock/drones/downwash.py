"""The air that one drone blows down on another: Bauersfeld's turbulent jet, arXiv 2403.13321.

At s below a drone and r to its side, with l the motors' diagonal:

    U = 10.11·U_H / (s/l + 5.817) / (1 + 0.414·(r/h)²)²,    h = 0.07668·(s + 5.817·l)

That holds beyond 2.5·l. Nearer, it is faded out, so that neighbours on one level feel none.
"""

import numpy as np

from hardware.arrays import Floats, Integers, length

_DIAGONAL = 0.092
_NEAREST = 2.5 * _DIAGONAL
# U_H, in m/s, of a drone that lifts this many grams.
_INDUCED_SPEED, _AT_THRUST = 4.4, 32.0
# Pairs further apart sideways are left out, and are sought anew after this many steps.
_REACH, _SEARCH_PERIOD = 0.9, 10


def jet(below: Floats, aside: Floats, thrust: Floats) -> Floats:
    """Its downward speed, in m/s. `thrust` is the upper drone's, in grams."""
    run = np.maximum(below, _NEAREST) + 5.817 * _DIAGONAL
    centre = 10.11 * _DIAGONAL * _INDUCED_SPEED * np.sqrt(thrust / _AT_THRUST) / run
    fade = np.clip(2 * below / _NEAREST - 1, 0.0, 1.0)
    return np.asarray(fade * centre / (1 + 0.414 * (aside / (0.07668 * run)) ** 2) ** 2)


class Downwash:
    def __init__(self) -> None:
        self._steps = 0

    def advance(self, position: Floats, thrust: Floats) -> Floats | float:
        """The downward speed of the air at each drone."""
        if self._steps % _SEARCH_PERIOD == 0:
            self._upper, self._lower = _stacked(position, thrust)
        self._steps += 1
        if not len(self._upper):
            return 0.0
        way = position[self._upper] - position[self._lower]
        speeds = jet(way[:, 2], length(way[:, :2]), thrust[self._upper])
        return np.asarray(np.bincount(self._lower, speeds, len(position)), dtype=float)


def _stacked(position: Floats, thrust: Floats) -> tuple[Integers, Integers]:
    """The pairs of which the first may soon blow on the second."""
    height = position[:, 2]
    upper, lower = np.nonzero((height[:, None] - height > _NEAREST / 4) & (thrust[:, None] > 1.0))
    near = length(position[upper, :2] - position[lower, :2]) < _REACH
    return upper[near], lower[near]
