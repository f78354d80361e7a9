"""The velocity of every member of a formation, for one topology."""

import numpy as np
from scipy import sparse

from hardware.arrays import Floats, every
from swarm.control.followers import LAWS
from swarm.control.gains import Gains
from swarm.control.tracking import leader_law
from swarm.formation import Formation


class FormationController:
    def __init__(self, formation: Formation, gains: Gains) -> None:
        self._gains = gains
        self._axes = formation.axes
        self._follows = np.array([name not in formation.leaders for name in formation.names])
        self._followers = np.flatnonzero(self._follows)
        laplacian = sparse.csr_array(sparse.block_diag(formation.axis_laplacians()))
        self._law = LAWS[gains.law](laplacian, np.tile(self._follows, formation.dimension), gains)

    def retune(self, gains: Gains) -> None:
        """The follower law stays the same object, with whatever it remembers."""
        if gains is not self._gains:
            self._gains = gains
            if retune := getattr(self._law, "retune", None):
                retune(gains)

    def command(self, position: Floats, reference: Floats, previous: Floats) -> Floats:
        """(n, 3) velocities in the room, from the members' positions and their last commands.

        Of a follower's `reference` only the altitude of a flat formation is used.
        """
        d = len(self._axes)
        velocity = leader_law(position, reference, self._gains)
        heard = np.where(self._follows[:, None], previous, velocity)
        answer = self._law(self._stack(position[:, :d]), self._stack(heard[:, :d]))
        if np.shape(answer) != (size := d * len(self._followers),) or not every(
            np.isfinite(answer)
        ):
            raise ValueError(f"law {self._gains.law} must return {size} finite numbers")
        velocity[self._followers, :d] = np.reshape(answer, (d, -1)).T @ self._axes.T
        return velocity

    def _stack(self, vectors: Floats) -> Floats:
        return (vectors @ self._axes).T.ravel()
