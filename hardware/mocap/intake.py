"""From a frame in the room's axes to sightings. The live tracker and the dry run share this."""

from collections.abc import Sequence

import numpy as np

from hardware.arrays import Floats
from hardware.mocap.gate import Gate
from hardware.mocap.markers import MarkerTracker
from hardware.mocap.settings import MocapSettings, Subject


class Intake:
    def __init__(self, settings: MocapSettings, subjects: Sequence[Subject]) -> None:
        self.gate = Gate(len(subjects))
        self.markers: Floats = np.empty((0, 3))
        """The latest frame's."""
        self._orientation = settings.orientation
        self._unknown = np.full((len(subjects), 4), np.nan)
        starts = [subject.start or (np.nan,) * 3 for subject in subjects]
        self._identities = MarkerTracker(np.array(starts, dtype=float))

    def admit_bodies(self, time: float, position: Floats, quaternion: Floats) -> None:
        self.gate.admit(time, position, quaternion if self._orientation else self._unknown)

    def admit_markers(self, time: float, markers: Floats) -> None:
        self.markers = markers
        self.gate.admit(time, self._identities.identify(time, markers), self._unknown)
