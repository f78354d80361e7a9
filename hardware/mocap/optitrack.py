"""Motive's stream, through the `natnet` package. Runs in the mocap process."""

import contextlib
import itertools
import math
import socket
import struct
import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from natnet import NatNetClient

from hardware.mocap.poses import Capture, Stamp
from hardware.mocap.settings import MocapSettings
from hardware.process import Parent

_PATIENCE = 1.0
_CONNECT, _SERVER_INFO, _DISCONNECT = b"\0\0\5\0Ping\0", b"\1\0", b"\x09\0\0\0"
# From NatNet 3 on, the server's greeting ends with how it streams. natnet does not read that part.
_ANNOUNCEMENT = struct.Struct("<276xH?4s")
_CLOCK_RATE = struct.Struct("<268xQ")


class Route(NamedTuple):
    """natnet's arguments of the same names. The defaults are Motive's."""

    use_multicast: bool
    multicast_address: str = "239.255.42.99"
    data_port: int = 1511


class Stream:
    """Turns natnet's frames into captures. The server's `greeting` gives the rate of its clock."""

    def __init__(self, publish: Callable[[Capture], None], greeting: bytes = b"") -> None:
        announced = len(greeting) >= _CLOCK_RATE.size
        self._clock_rate: int = _CLOCK_RATE.unpack_from(greeting)[0] if announced else 0
        self.frame_at = time.monotonic()
        self._publish = publish
        self._names: dict[int, str] | None = None

    def on_descriptions(self, descriptions: Any) -> None:
        self._names = {body.id_num: body.name for body in descriptions.rigid_bodies}

    def on_frame(self, frame: Any) -> None:
        self.frame_at = time.monotonic()
        bodies = {
            self._names.get(body.id_num, f"#{body.id_num}"): (*body.pos, *body.rot)
            for body in frame.rigid_bodies
            # Motive repeats the last pose of a body that it has lost, with the flag cleared.
            if self._names is not None and body.tracking_valid is not False
        }
        self._publish(Capture(self.frame_at, bodies, _loose_markers(frame), self._stamp(frame)))

    def _stamp(self, frame: Any) -> Stamp:
        """Before NatNet 3 the timestamp may be too coarse, so the frame's number stands in."""
        suffix, number = frame.suffix, frame.prefix.frame_number
        exposed, sent = suffix.stamp_camera_mid_exposure, suffix.stamp_transmit
        if exposed is None:
            return Stamp(number=number)
        told = self._clock_rate and 0 < exposed <= sent
        latency = (sent - exposed) / self._clock_rate if told else math.nan
        return Stamp(suffix.timestamp, number, latency)


def route_for(greeting: bytes, transmission: str, attempt: int) -> Route:
    """A server before NatNet 3 does not say how it streams, so each way is tried in turn."""
    if len(greeting) < _ANNOUNCEMENT.size:
        route = Route(use_multicast=attempt % 2 == 1)
    else:
        port, multicast, group = _ANNOUNCEMENT.unpack_from(greeting)
        route = Route(True, socket.inet_ntoa(group), port) if multicast else Route(False)
    if transmission == "auto":
        return route
    return route._replace(use_multicast=transmission == "multicast")


def run(parent: Parent, settings: MocapSettings) -> None:
    """Send the parent each frame, or a sentence when there are none. Never gives up."""
    # A packet that natnet cannot parse kills its receiving thread.
    thread_died = threading.Event()
    threading.excepthook = lambda _: thread_died.set()
    for attempt in itertools.count():
        try:
            local, server, greeting = _greet(settings)
            route = route_for(greeting, settings.transmission, attempt)
            client = NatNetClient(server, local, command_port=settings.port, **route._asdict())
            _receive(client, Stream(parent.send, greeting), thread_died)
            way = "multicast" if route.use_multicast else "unicast"
            parent.send(f"it answers, but no frames arrive by {way}")
        except (TimeoutError, ConnectionError):
            parent.send("no answer")
            time.sleep(0.2)
        except Exception as error:  # natnet passes on whatever its parser or socket raises
            parent.send(str(error) or type(error).__name__)
            time.sleep(0.2)


def _loose_markers(frame: Any) -> list[tuple[float, ...]]:
    """From NatNet 3 on they are flagged among the labelled ones, and the old list is not theirs."""
    listed = frame.labeled_markers
    if listed and listed[0].residual is not None:
        return [marker.pos for marker in listed if not marker.has_model and not marker.occluded]
    return list(frame.unlabeled_marker_pos)


def _greet(settings: MocapSettings) -> tuple[str, str, bytes]:
    """The address of the interface that leads to the server, the server's, and its greeting."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as channel:
        channel.settimeout(_PATIENCE)
        channel.connect((settings.host, settings.port))
        channel.send(_CONNECT)
        deadline = time.monotonic() + _PATIENCE
        while not (greeting := channel.recv(2**16)).startswith(_SERVER_INFO):
            if time.monotonic() > deadline:
                raise TimeoutError
        with contextlib.suppress(OSError):
            channel.send(_DISCONNECT)
        return channel.getsockname()[0], channel.getpeername()[0], greeting


def _receive(client: NatNetClient, stream: Stream, thread_died: threading.Event) -> None:
    """Connect, and return when the frames stop."""
    client.on_data_description_received_event.handlers.append(stream.on_descriptions)
    client.on_data_frame_received_event.handlers.append(stream.on_frame)
    try:
        client.connect(timeout=_PATIENCE)
        client.run_async()
        stream.frame_at = time.monotonic()
        while time.monotonic() - stream.frame_at < _PATIENCE:
            # natnet misreads the "models changed" flag from NatNet 4.1 on, so keep asking.
            client.request_modeldef()
            if thread_died.wait(_PATIENCE):
                thread_died.clear()
                client.stop_async()
                client.run_async()
    finally:
        client.shutdown()
