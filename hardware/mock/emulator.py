"""The virtual lab in a process of its own."""

import queue
import threading
import time
from dataclasses import dataclass

import numpy as np

from hardware.errors import HardwareError
from hardware.interfaces import Flags, Floats
from hardware.mock.lab import LabSpec, VirtualLab
from hardware.process import Child, Parent

_START_TIMEOUT = 30.0
_MAX_EXTRAPOLATION = 0.05


@dataclass(frozen=True)
class _Listening:
    uris: list[str]
    mocap_port: int


@dataclass(frozen=True)
class _Truth:
    at: float
    position: Floats
    velocity: Floats
    locked: Flags


class Emulator:
    def __init__(self, spec: LabSpec) -> None:
        self._started: queue.SimpleQueue[_Listening | HardwareError | None] = queue.SimpleQueue()
        self._truth = _Truth(0.0, spec.pads, 0.0 * spec.pads, np.zeros(len(spec.pads), dtype=bool))
        self.locked_at = np.full(len(spec.pads), np.nan)
        """When each drone locked its motors, on `time.monotonic`."""
        self._child = Child(f"{__name__}:_run", spec, self._on_message)
        try:
            started = self._started.get(timeout=_START_TIMEOUT)
        except queue.Empty:
            started = None
        if not isinstance(started, _Listening):
            self.close()
            raise started or HardwareError("the virtual lab did not start.")
        self.uris, self.mocap_port = started.uris, started.mocap_port

    def truth(self) -> Floats:
        truth = self._truth
        return truth.position + truth.velocity * min(
            time.monotonic() - truth.at, _MAX_EXTRAPOLATION
        )

    def start_clock(self) -> None:
        threading.Thread(target=self._child.send, args=(time.monotonic(),), daemon=True).start()

    def close(self) -> None:
        self._child.close()

    def _on_message(self, message: _Listening | _Truth | HardwareError | None) -> None:
        if isinstance(message, _Truth):
            self.locked_at[message.locked & ~self._truth.locked] = message.at
            self._truth = message
        else:
            self._started.put(message)


def _run(parent: Parent, spec: LabSpec) -> None:
    try:
        lab = VirtualLab(spec)
    except HardwareError as error:
        parent.send(error)
        return
    parent.send(_Listening(lab.uris, lab.mocap_port))
    while True:
        lab.advance()
        fleet, airframe = lab.fleet, lab.fleet.airframe
        if (mission_start := parent.inbox.take(0.0)) is not None:
            fleet.faults.start_clock("start", mission_start - lab.started_at)
        now = lab.started_at + fleet.time
        parent.send(_Truth(now, airframe.position, airframe.velocity, fleet.supervisor.locked))
