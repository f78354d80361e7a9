"""Stand-ins for Crazyradios, at the level of USB transfers, so that cflib's own driver runs.

Each takes the time that a real one does, and leads to the virtual lab's drones.
"""

import contextlib
import errno
import math
import socket
import time
from collections import Counter, deque
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from types import SimpleNamespace
from urllib.parse import urlparse

import usb.core
from cflib.drivers import crazyradio

from hardware.crazyflie.radio.budget import PACKET_TIME, SWITCH_TIME, RadioUri
from hardware.mock.faults import TELEMETRY_ENDS_AFTER

_RATES = ("250K", "1M", "2M")
_ACKNOWLEDGED, _UNANSWERED = b"\x01", b"\x30"
_SAFELINK, _SIGNAL_STRENGTH = b"\xff\x05\x01", b"\xf3\x01\x28"
_HEADER_BITS, _DOWNLINK_BIT = 0xF3, 0x04
_LOG_CONTROL, _LOG_DATA = 0x51, 0x52
_DOWNLINK_QUEUE = 200


class _Receiver:
    """A drone's radio chip. Each packet has it fetch a reply, for the next acknowledgement.

    So the answer to packet k comes with k + 2 at the earliest.
    """

    def __init__(self, uri: str, listening: Callable[[], bool]) -> None:
        self.listening = listening
        self.heard: Counter[int] = Counter()
        """Packets, by their header."""
        self.link = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.link.setblocking(False)
        self.link.connect((urlparse(uri).hostname, urlparse(uri).port))
        self._downlink: deque[bytes] = deque(maxlen=_DOWNLINK_QUEUE)
        self._fetched = _SIGNAL_STRENGTH
        self._heard_at, self._logging = -math.inf, False

    def exchange(self, packet: bytes) -> bytes:
        header, now = packet[0] & _HEADER_BITS, time.monotonic()
        self._logging &= now - self._heard_at <= TELEMETRY_ENDS_AFTER
        self._logging |= header == _LOG_CONTROL
        self._heard_at = now
        with contextlib.suppress(OSError):
            while True:
                waiting = self.link.recv(64)
                if self._logging or waiting[0] & _HEADER_BITS != _LOG_DATA:
                    self._downlink.append(waiting)
        if packet == _SAFELINK:
            return packet
        self.heard[header] += 1
        if header != _HEADER_BITS:
            with contextlib.suppress(OSError):
                self.link.send(packet)
        reply = self._fetched
        self._fetched = self._downlink.popleft() if self._downlink else _SIGNAL_STRENGTH
        return bytes([reply[0] & _HEADER_BITS | packet[0] & _DOWNLINK_BIT]) + reply[1:]


class VirtualDongle:
    """As much of a `usb.core.Device` as cflib uses."""

    bcdDevice = 0x0500
    _ctx = SimpleNamespace(dispose=lambda *_: None)

    def __init__(self, serial: str, drones: Mapping[tuple[int, str, str], _Receiver]) -> None:
        self.serial_number, self.plugged_in = serial, True
        self.hangs = False
        """Its next packet never goes out, and the caller waits out its timeout."""
        self._drones = drones
        self._channel, self._rate, self._address = 2, "2M", ""
        self._answer = _UNANSWERED

    def set_configuration(self, _number: int) -> None:
        self._transfer(SWITCH_TIME)

    def reset(self) -> None:
        self._transfer(SWITCH_TIME)

    def ctrl_transfer(
        self, _kind: int, request: int, *, wValue: int, data_or_wLength: Sequence[int], **_: int
    ) -> None:
        self._transfer(SWITCH_TIME)
        if request == crazyradio.SET_RADIO_CHANNEL:
            self._channel = wValue
        elif request == crazyradio.SET_DATA_RATE:
            self._rate = _RATES[wValue]
        elif request == crazyradio.SET_RADIO_ADDRESS:
            self._address = bytes(data_or_wLength).hex().upper()

    def write(self, *, data: Sequence[int], timeout: int, **_: int) -> None:
        if self.hangs:
            self.hangs = False
            time.sleep(timeout / 1000)
            raise usb.core.USBTimeoutError("Operation timed out", errno=errno.ETIMEDOUT)
        self._transfer(PACKET_TIME)
        drone = self._drones.get((self._channel, self._rate, self._address))
        if drone and drone.listening():
            self._answer = _ACKNOWLEDGED + drone.exchange(bytes(data))
        else:
            self._answer = _UNANSWERED

    def read(self, *_: int, **__: int) -> bytes:
        return self._answer

    def _transfer(self, seconds: float) -> None:
        time.sleep(seconds)
        if not self.plugged_in:
            raise usb.core.USBError("No such device", errno=errno.ENODEV)


class VirtualUsb:
    """While it is open, cflib finds these dongles and no real one.

    `uris` has a virtual serial in place of each dongle, so none can ever reach a real drone.
    """

    def __init__(
        self,
        radios: Mapping[int, RadioUri],
        served_at: Sequence[str],
        listening: Callable[[int], bool],
    ) -> None:
        self.drones = {
            drone: _Receiver(served_at[drone], partial(listening, drone)) for drone in radios
        }
        on_air = {radios[drone].drone: receiver for drone, receiver in self.drones.items()}
        serials = {uri.dongle: f"VIRTUAL{uri.dongle}" for uri in radios.values()}
        dongles = {name: VirtualDongle(serial, on_air) for name, serial in serials.items()}
        self.dongles = list(dongles.values())
        self._dongle_of = {drone: dongles[uri.dongle] for drone, uri in radios.items()}
        self.uris = {d: str(uri._replace(dongle=serials[uri.dongle])) for d, uri in radios.items()}
        self._real = crazyradio._find_devices
        crazyradio._find_devices = lambda: [each for each in self.dongles if each.plugged_in]

    def hang(self, drones: Sequence[int]) -> None:
        """The first dongle that carries one of them."""
        for drone in [each for each in drones if each in self._dongle_of][:1]:
            self._dongle_of[drone].hangs = True

    def close(self) -> None:
        crazyradio._find_devices = self._real
        for drone in self.drones.values():
            drone.link.close()
