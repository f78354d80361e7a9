"""The latest believable pose of every drone, kept fresh by a client in another process."""

import math
import threading
import time
from collections.abc import Collection, Sequence

import numpy as np

from hardware.mocap.gate import Gate
from hardware.mocap.poses import Pose
from hardware.mocap.settings import MocapSettings
from hardware.process import Child

_RESTART_PAUSE = 0.1
_NO_POSITION, _NO_ORIENTATION = (math.nan,) * 3, (math.nan,) * 4


class Tracker:
    """A client that dies is started again."""

    def __init__(self, settings: MocapSettings, names: Sequence[str]) -> None:
        self.gate = Gate(len(names))
        self.bodies: set[str] = set()
        """Every name that the stream has carried."""
        self._settings, self._names = settings, names
        self._silence: str | None = "no answer"
        self._changed = threading.Condition()
        self._client_ended, self._closing = threading.Event(), threading.Event()
        self._keeper = threading.Thread(target=self._keep_running, daemon=True)
        self._keeper.start()

    @property
    def problem(self) -> str | None:
        """Why no frames arrive, if none do."""
        if self._silence is None:
            return None
        return (
            f"Motive at {self._settings.host}:{self._settings.port}: {self._silence}. Check "
            "`mocap.host`, and that Motive's streaming is enabled and set to Unicast"
        )

    def pose(self, drone: int, latency: float = 0.0) -> Pose | None:
        """The last sighting, however old, as it should be sent over a link this slow."""
        sightings = self.gate.sightings
        if math.isnan(seen_at := float(sightings.seen_at[drone])):
            return None
        quaternion = tuple(sightings.quaternion[drone].tolist())
        position = tuple(sightings.arriving(latency)[drone].tolist())
        return Pose(seen_at, position, None if math.isnan(quaternion[0]) else quaternion)

    def await_bodies(self, names: Collection[str], *, stream: float, bodies: float) -> None:
        """Wait up to `stream` seconds for frames, then up to `bodies` for these names in them."""
        with self._changed:
            if self._changed.wait_for(lambda: self._silence is None, stream):
                self._changed.wait_for(lambda: self.bodies >= set(names), bodies)

    def close(self) -> None:
        self._closing.set()
        self._client_ended.set()
        self._keeper.join()

    def _keep_running(self) -> None:
        while True:
            target = f"hardware.mocap.{self._settings.system}:run"
            client = Child(target, self._settings, self._on_message)
            self._client_ended.wait()
            client.close()
            self._client_ended.clear()
            if self._closing.wait(_RESTART_PAUSE):
                return

    def _on_message(self, message: dict[str, Pose] | str | None) -> None:
        with self._changed:
            if isinstance(message, dict):
                self._admit(message)
                self._silence = None
            else:
                self._silence = message or "the client has stopped"
            self._changed.notify_all()
        if message is None:
            self._client_ended.set()

    def _admit(self, frame: dict[str, Pose]) -> None:
        self.bodies = self.bodies | frame.keys()
        poses = [frame.get(name) for name in self._names]
        self.gate.admit(
            next(iter(frame.values())).received_at if frame else time.monotonic(),
            np.array([pose.position if pose else _NO_POSITION for pose in poses]),
            np.array([(pose and pose.quaternion) or _NO_ORIENTATION for pose in poses]),
        )
