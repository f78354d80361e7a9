"""The virtual lab in a process of its own."""

import queue
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hardware.arrays import Flags, Floats
from hardware.crazyflie.radio.budget import RadioUri
from hardware.errors import HardwareError
from hardware.mocap.settings import MocapSettings
from hardware.mock.lab.virtual_lab import LabSpec, VirtualLab
from hardware.mock.radios.dongle import VirtualUsb
from hardware.process import Child, Parent
from hardware.scenario import Fault

_START_TIMEOUT = 30.0
_MAX_EXTRAPOLATION = 0.05


@dataclass(frozen=True)
class _Listening:
    uris: list[str]
    mocap: MocapSettings


@dataclass(frozen=True)
class _Truth:
    at: float
    position: Floats
    velocity: Floats
    locked: Flags
    listening: Flags
    stalled: bool = False
    timing_out: tuple[tuple[int, ...], ...] = ()
    """The drones that each `usb_timeout` under way names."""


class Emulator:
    """A drone whose own URI is `radio://` is reached through a virtual dongle, others by UDP."""

    def __init__(self, spec: LabSpec, own_uris: Sequence[str | None] = ()) -> None:
        self.usb: VirtualUsb | None = None
        self._started: queue.SimpleQueue[_Listening | HardwareError | None] = queue.SimpleQueue()
        nobody = np.zeros(len(spec.pads), dtype=bool)
        self._truth = _Truth(0.0, spec.pads, 0.0 * spec.pads, nobody, nobody)
        self.locked_at = np.full(len(spec.pads), np.nan)
        """When each drone locked its motors, on `time.monotonic`."""
        radios: dict[int, RadioUri] = {}
        for drone, uri in enumerate(map(RadioUri.parse, own_uris)):
            if uri and all(uri.drone != other.drone for other in radios.values()):
                radios[drone] = uri
        self._child = Child(f"{__name__}:_run", (spec, bool(radios)), self._on_message)
        try:
            started = self._started.get(timeout=_START_TIMEOUT)
        except queue.Empty:
            started = None
        if not isinstance(started, _Listening):
            self.close()
            raise started or HardwareError("the virtual lab did not start.")
        self.uris, self.mocap = started.uris, started.mocap
        if radios:
            self.usb = VirtualUsb(radios, self.uris, lambda drone: self._truth.listening[drone])
            self.uris = [self.usb.uris.get(drone, uri) for drone, uri in enumerate(self.uris)]

    def truth(self) -> Floats:
        truth = self._truth
        return truth.position + truth.velocity * min(
            time.monotonic() - truth.at, _MAX_EXTRAPOLATION
        )

    def start_clock(self) -> None:
        self._tell(time.monotonic())

    def inject(self, fault: Fault) -> None:
        self._tell(fault)

    def stalls(self, time: float) -> bool:
        return self._truth.stalled

    def close(self) -> None:
        if self.usb:
            self.usb.close()
        self._child.close()

    def _tell(self, message: float | Fault) -> None:
        threading.Thread(target=self._child.send, args=(message,), daemon=True).start()

    def _on_message(self, message: _Listening | _Truth | HardwareError | None) -> None:
        if isinstance(message, _Truth):
            self.locked_at[message.locked & ~self._truth.locked] = message.at
            for drones in set(message.timing_out).difference(self._truth.timing_out):
                if self.usb:
                    self.usb.hang(drones)
            self._truth = message
        else:
            self._started.put(message)


def _run(parent: Parent, given: tuple[LabSpec, bool]) -> None:
    spec, has_dongles = given
    try:
        lab = VirtualLab(spec)
    except HardwareError as error:
        parent.send(error)
        return
    if has_dongles:
        lab.fleet.faults.dongles = []
    told: queue.SimpleQueue[float | Fault] = queue.SimpleQueue()
    parent.listen(told.put)
    parent.send(_Listening(lab.uris, lab.mocap))
    while True:
        lab.advance()
        fleet, airframe = lab.fleet, lab.fleet.airframe
        while not told.empty():
            if isinstance(message := told.get(), Fault):
                fleet.faults.inject(message, fleet.time)
            else:
                fleet.faults.start_clock("start", message - lab.started_at)
        now = lab.started_at + fleet.time
        parent.send(
            _Truth(
                now,
                airframe.position,
                airframe.velocity,
                fleet.supervisor.locked,
                fleet.faults.listening(),
                bool(fleet.faults.under_way("loop_stall")),
                tuple(tuple(each.drones) for each in fleet.faults.under_way("usb_timeout")),
            )
        )
