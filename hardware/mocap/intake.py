"""From a frame in the room's axes to sightings. The live tracker and the dry run share this."""

from collections.abc import Sequence

import numpy as np

from hardware.arrays import Floats
from hardware.mocap.gate import Gate
from hardware.mocap.markers import LEEWAY, MarkerTracker
from hardware.mocap.poses import Stamp
from hardware.mocap.settings import MocapSettings, Subject


class Intake:
    def __init__(self, settings: MocapSettings, subjects: Sequence[Subject]) -> None:
        carried = np.array([subject.carried for subject in subjects])
        self.gate = Gate(len(subjects), carried, LEEWAY * (settings.tracking == "markers"))
        self.markers: Floats = np.empty((0, 3))
        """The latest frame's."""
        self._orientation = settings.orientation
        self._unknown = np.full((len(subjects), 4), np.nan)
        starts = [subject.start or (np.nan,) * 3 for subject in subjects]
        self._identities = MarkerTracker(np.array(starts, dtype=float))

    def admit_bodies(self, time: float, stamp: Stamp, position: Floats, quaternion: Floats) -> None:
        self.gate.admit(time, position, quaternion if self._orientation else self._unknown, stamp)

    def admit_markers(self, time: float, stamp: Stamp, markers: Floats) -> None:
        self.markers, moment = markers, self.gate.moment(time, stamp, self._unknown[:, :3])
        position = self._identities.identify(moment.time, markers)
        self.gate.admit(time, position, self._unknown, stamp, moment)
