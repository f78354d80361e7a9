"""The mock on loopback, in real time: a UDP port per virtual Crazyflie, and one for NatNet."""

import contextlib
import selectors
import socket
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from hardware.errors import HardwareError
from hardware.interfaces import Floats
from hardware.mock.cameras import Cameras
from hardware.mock.firmware import Firmware
from hardware.mock.fleet import Fleet
from hardware.mock.natnet_server import Address, NatNetServer
from hardware.mock.settings import MockSettings

LOOPBACK = "127.0.0.1"
_STEERING_PORTS = (3, 6, 7, 8, 9)
_LOG_DATA, _ECHO, _PORT_AND_CHANNEL = 0x52, 0xF0, 0xF3


@dataclass(frozen=True)
class LabSpec:
    """A port of 0 means any free one."""

    names: Sequence[str]
    pads: Floats
    settings: MockSettings
    drone_ports: Sequence[int] | None = None
    mocap_port: int = 0
    natnet_version: tuple[int, int] = (4, 1)


class VirtualLab:
    def __init__(self, spec: LabSpec) -> None:
        self.fleet = Fleet(spec.names, spec.pads, spec.settings)
        self._cameras = Cameras(spec.names, spec.settings)
        # select() has a finer timeout than epoll, which rounds up to milliseconds.
        self._selector = selectors.SelectSelector()
        self._clients: dict[int, Address] = {}
        try:
            self._mocap = self._listen(spec.mocap_port, None)
            ports = spec.drone_ports or [0] * len(spec.names)
            self._radios = [self._listen(port, drone) for drone, port in enumerate(ports)]
        except HardwareError:
            self.close()
            raise
        self._natnet = NatNetServer(spec.names, partial(_send, self._mocap), spec.natnet_version)
        self._spec, self._boots = spec, self.fleet.boots.copy()
        self._firmware = [self._boot(drone) for drone in range(len(spec.names))]
        self.started_at = time.monotonic()

    @property
    def uris(self) -> list[str]:
        return [f"udp://{LOOPBACK}:{radio.getsockname()[1]}" for radio in self._radios]

    @property
    def mocap_port(self) -> int:
        return int(self._mocap.getsockname()[1])

    def advance(self) -> None:
        """Serve the sockets until the next step of the model is due, then take it."""
        due = self.fleet.time + self.fleet.step
        while True:
            wait = min(due, self._cameras.next_arrival()) - self._now()
            for key, _ in self._selector.select(max(wait, 0.0)):
                self._receive(key.data)
            for frame in self._cameras.arrived(self._now()):
                self._natnet.stream(frame)
            if self._now() >= due:
                break
        for firmware in self._firmware:
            firmware.advance()
        self.fleet.advance()
        self._cameras.expose(self.fleet)
        for drone in np.flatnonzero(self.fleet.boots != self._boots).tolist():
            self._boots[drone], self._firmware[drone] = self.fleet.boots[drone], self._boot(drone)

    def close(self) -> None:
        for key in list(self._selector.get_map().values()):
            assert isinstance(key.fileobj, socket.socket)
            key.fileobj.close()
        self._selector.close()

    def _boot(self, drone: int) -> Firmware:
        name, protocol = self._spec.names[drone], self._spec.settings.protocol
        return Firmware(name, self.fleet, drone, protocol, partial(self._reply, drone))

    def _now(self) -> float:
        return time.monotonic() - self.started_at

    def _listen(self, port: int, drone: int | None) -> socket.socket:
        server = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        server.setblocking(False)
        self._selector.register(server, selectors.EVENT_READ, drone)
        try:
            server.bind((LOOPBACK, port))
        except (OSError, OverflowError) as error:
            raise HardwareError(
                f"the virtual lab cannot listen on UDP port {port}: {error.args[-1]}. "
                "Stop the program that uses it, or choose another port."
            ) from None
        return server

    def _receive(self, drone: int | None) -> None:
        server = self._mocap if drone is None else self._radios[drone]
        with contextlib.suppress(BlockingIOError, ConnectionError):
            while True:
                packet, client = server.recvfrom(2048)
                if drone is None:
                    self._natnet.receive(packet, client, self._now())
                elif packet and self.fleet.faults.delivered()[drone]:
                    self._clients[drone] = client
                    self._deliver(drone, packet)

    def _deliver(self, drone: int, packet: bytes) -> None:
        """The link's delay applies to what steers the drone, and to pings. Set-up has none."""
        firmware = self._firmware[drone]
        if packet[0] >> 4 in _STEERING_PORTS or packet[0] & _PORT_AND_CHANNEL == _ECHO:
            sent_at = self._now() + self.fleet.faults.link_delay[drone]
            self.fleet.transmit(sent_at, partial(firmware.receive, packet))
        else:
            firmware.receive(packet)

    def _reply(self, drone: int, packet: bytes) -> None:
        if packet[0] != _LOG_DATA or self.fleet.faults.reporting()[drone]:
            _send(self._radios[drone], packet, self._clients[drone])


def _send(server: socket.socket, packet: bytes, client: Address) -> None:
    with contextlib.suppress(BlockingIOError, ConnectionError):
        server.sendto(packet, client)
