"""The latest pose of every body, kept fresh by a client in another process."""

import threading
from collections.abc import Sequence

from hardware.errors import HardwareError
from hardware.mocap.poses import Pose
from hardware.mocap.settings import MocapSettings
from hardware.process import Child


class Tracker:
    def __init__(self, settings: MocapSettings) -> None:
        self._settings = settings
        self._poses: dict[str, Pose] = {}
        self._silence: str | None = "no answer"
        self._changed = threading.Condition()
        self._child = Child(f"hardware.mocap.{settings.system}:run", settings, self._on_message)

    def pose(self, name: str) -> Pose | None:
        """The last sighting, however old."""
        return self._poses.get(name)

    def await_bodies(self, names: Sequence[str], timeout: float) -> None:
        with self._changed:
            if self._changed.wait_for(lambda: self._poses.keys() >= set(names), timeout):
                return
            place = f"Motive at {self._settings.host}:{self._settings.port}"
            if self._silence:
                raise HardwareError(
                    f"{place}: {self._silence}. Check `mocap.host`, and that Motive's "
                    "streaming is enabled and set to Unicast."
                )
            missing = ", ".join(name for name in names if name not in self._poses)
            raise HardwareError(
                f"{place} tracks no body named {missing}; it tracks "
                f"{', '.join(self._poses) or 'none'}. Name each rigid body after its drone, "
                "and put it where the cameras see it."
            )

    def close(self) -> None:
        self._child.close()

    def _on_message(self, message: dict[str, Pose] | str | None) -> None:
        with self._changed:
            if isinstance(message, dict):
                self._poses.update(message)
                self._silence = None
            else:
                self._silence = message or "the client has stopped"
            self._changed.notify_all()
