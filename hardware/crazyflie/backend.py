"""A `Backend` of cflib links and a mocap tracker, be they real or emulated."""

import contextlib
import math
import threading
import time as clock
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from hardware.crazyflie.link import Link
from hardware.crazyflie.sender import Command, Sender
from hardware.errors import HardwareError
from hardware.interfaces import Commands, Floats, Readings
from hardware.mocap.poses import Pose
from hardware.mocap.settings import MocapSettings
from hardware.mocap.tracker import Tracker

_MOCAP_TIMEOUT = 6.0
_STAGE_TIMEOUT = 70.0
_CLOSE_TIMEOUT = 3.0
_NEVER_SEEN = Pose(math.nan, (math.nan,) * 3, None)


class CrazyflieBackend:
    """Ready to fly once built; otherwise `HardwareError` names every drone that is not."""

    def __init__(
        self,
        uris: Mapping[str, str],
        mocap: MocapSettings,
        truth: Callable[[], Floats] | None = None,
    ) -> None:
        self._truth = truth
        self._links = [Link(name, uri) for name, uri in uris.items()]
        self._senders: list[Sender] = []
        self._tracker = Tracker(mocap)
        poses = [partial(self._tracker.pose, name) for name in uris]
        try:
            self._tracker.await_bodies(list(uris), _MOCAP_TIMEOUT)
            # No drone is fed until all are connected: poses would crowd a shared radio.
            self._on_each([link.connect for link in self._links], _STAGE_TIMEOUT)
            pairs = list(zip(self._links, poses, strict=True))
            self._senders = [Sender(link, pose) for link, pose in pairs]
            self._on_each([partial(link.prepare, pose) for link, pose in pairs], _STAGE_TIMEOUT)
        except BaseException:
            self.close()
            raise

    def read(self, time: float) -> Readings:
        links = self._links
        poses = [self._tracker.pose(link.name) or _NEVER_SEEN for link in links]
        return Readings(
            position=np.array([pose.position for pose in poses]),
            yaw=np.array([pose.yaw for pose in poses]),
            age=clock.monotonic() - np.array([pose.received_at for pose in poses]),
            battery=np.array([link.battery for link in links]),
            status=np.array([link.status for link in links]),
            linked=np.array([link.alive for link in links]),
        )

    def send(self, commands: Commands) -> None:
        rows = commands.mode.tolist(), commands.velocity.tolist(), commands.yaw_rate.tolist()
        for sender, *command in zip(self._senders, *rows, strict=True):
            sender.put(Command(*command))

    def truth(self) -> Floats | None:
        return self._truth() if self._truth else None

    def close(self) -> None:
        """Closing a link cuts that drone's motors, so land first."""
        for parts in (self._senders, self._links):
            with contextlib.suppress(HardwareError):
                self._on_each([part.close for part in parts], _CLOSE_TIMEOUT)
        self._tracker.close()

    def _on_each(self, jobs: Sequence[Callable[[], None]], timeout: float) -> None:
        """Run a job per drone, in parallel. A job stuck in cflib is left behind at the timeout."""
        problems = {link.name: f"{link.name}: cflib does not respond." for link in self._links}

        def run(name: str, job: Callable[[], None]) -> None:
            try:
                job()
                problems[name] = ""
            except HardwareError as error:
                problems[name] = str(error)
            except Exception as error:  # cflib raises bare Exception
                problems[name] = f"{name}: cflib failed: {error}"

        threads = [
            threading.Thread(target=run, args=pair, daemon=True)
            for pair in zip(problems, jobs, strict=False)
        ]
        for thread in threads:
            thread.start()
        deadline = clock.monotonic() + timeout
        for thread in threads:
            thread.join(max(deadline - clock.monotonic(), 0.0))
        if failed := [problem for problem in problems.values() if problem]:
            raise HardwareError("\n".join(failed))
