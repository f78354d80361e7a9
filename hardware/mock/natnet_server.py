"""What Motive says over NatNet 3.0 to 4.2 in unicast: packets in, packets out."""

import struct
from collections.abc import Callable, Sequence

from hardware.mock.cameras import Frame

Address = tuple[str, int]

_CONNECT, _SERVER_INFO, _REQUEST_MODELS, _MODELS, _FRAME, _DISCONNECT = 0, 1, 4, 5, 7, 9
_CLOCK_RATE = 1_000_000
_CLIENT_TIMEOUT = 5.0


class NatNetServer:
    """Streams to every client that keeps its connection alive, on the client's command socket."""

    def __init__(
        self,
        names: Sequence[str],
        send: Callable[[bytes, Address], None],
        version: tuple[int, int] = (4, 1),
    ) -> None:
        self._names, self._send, self._version = names, send, version
        self._heard_at: dict[Address, float] = {}
        self._frames = 0

    def receive(self, packet: bytes, client: Address, time: float) -> None:
        kind = int.from_bytes(packet[:2], "little")
        if kind == _CONNECT or client in self._heard_at:
            self._heard_at[client] = time
        if kind == _CONNECT:
            info = struct.pack(
                "<256s8BQH?4x", b"swarm", 3, 1, 0, 0, *self._version, 0, 0, _CLOCK_RATE, 1511, False
            )
            self._send(_packet(_SERVER_INFO, info), client)
        elif kind == _REQUEST_MODELS:
            self._send(_packet(_MODELS, self._models()), client)
        elif kind == _DISCONNECT:
            self._heard_at.pop(client, None)

    def stream(self, frame: Frame) -> None:
        self._frames += 1
        self._heard_at = {
            client: heard
            for client, heard in self._heard_at.items()
            if frame.arrives_at - heard < _CLIENT_TIMEOUT
        }
        if self._heard_at:
            packet = _packet(_FRAME, self._frame(frame))
            for client in self._heard_at:
                self._send(packet, client)

    def _sized(self, number: int, content: bytes = b"") -> bytes:
        """A count or a type, then from 4.1 on the size of what follows."""
        size = struct.pack("<i", len(content)) if self._version >= (4, 1) else b""
        return struct.pack("<i", number) + size + content

    def _models(self) -> bytes:
        rotation = struct.pack("<4f", 0, 0, 0, 1) if self._version >= (4, 2) else b""
        bodies = (
            name.encode() + struct.pack("<xii3f", number, -1, 0, 0, 0) + rotation + bytes(4)
            for number, name in enumerate(self._names, 1)
        )
        return struct.pack("<i", len(self._names)) + b"".join(self._sized(1, b) for b in bodies)

    def _frame(self, frame: Frame) -> bytes:
        poses = frame.position.tolist(), frame.quaternion.tolist(), frame.tracked.tolist()
        bodies = b"".join(
            struct.pack("<i8fH", number, *position, *quaternion, 2e-4, tracked)
            for number, (position, quaternion, tracked) in enumerate(zip(*poses, strict=True), 1)
        )
        recent, empty = self._version >= (4, 1), self._sized(0)
        ticks = round(frame.arrives_at * _CLOCK_RATE)
        return b"".join(
            [
                struct.pack("<i", self._frames),
                empty * 2,  # marker sets, unlabelled markers
                self._sized(len(self._names), bodies),
                empty * (5 if recent else 4),  # skeletons, assets, markers, plates, devices
                struct.pack("<IId3Q", 0, 0, frame.arrives_at, ticks, ticks, ticks),
                bytes(8 if recent else 0),  # precision timestamp
                struct.pack("<Hi", 0, 0),
            ]
        )


def _packet(kind: int, payload: bytes) -> bytes:
    return struct.pack("<HH", kind, len(payload)) + payload
