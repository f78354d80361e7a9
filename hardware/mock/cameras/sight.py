"""The mock's cameras and the station's screening of their frames, with no network between."""

import math
from collections.abc import Sequence

import numpy as np

from hardware.arrays import every
from hardware.mocap.intake import Intake
from hardware.mocap.poses import Stamp
from hardware.mocap.settings import MocapSettings, Subject
from hardware.mock.cameras.capture import Cameras
from hardware.mock.drones.fleet import Fleet
from hardware.scenario import MockSettings


class Sight:
    def __init__(
        self,
        subjects: Sequence[Subject],
        fleet: Fleet,
        settings: MockSettings,
        mocap: MocapSettings,
    ) -> None:
        self.intake = Intake(mocap, subjects)
        self._subjects, self._markers = subjects, mocap.tracking == "markers"
        names = [subject.name for subject in subjects]
        self.cameras = Cameras(names, fleet, settings, markers=self._markers)
        # What the system's client would pass on.
        self._stamped = mocap.system in ("optitrack", "qualisys")
        reported = mocap.system == "optitrack" and settings.natnet >= 3
        self._latency = settings.mocap_latency if reported else math.nan

    def receive(self, time: float) -> None:
        """Take in the frames that have arrived by then."""
        for frame in self.cameras.arrived(time):
            stamp = Stamp(frame.taken_at if self._stamped else math.nan, latency=self._latency)
            if self._markers:
                self.intake.admit_markers(frame.arrives_at, stamp, frame.markers)
            else:
                position = frame.position
                if not every(frame.tracked):
                    position = np.where(frame.tracked[:, None], position, np.nan)
                self.intake.admit_bodies(frame.arrives_at, stamp, position, frame.quaternion)

    @property
    def bodies(self) -> set[str]:
        """Every name that the stream has carried."""
        tracked = np.isfinite(self.intake.gate.stream(0.0).position[:, 0]) & (not self._markers)
        return {each.body for each, seen in zip(self._subjects, tracked, strict=True) if seen}
