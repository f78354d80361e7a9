"""What Motive says over NatNet 2.0 to 4.2 in unicast: packets in, packets out."""

import struct
from collections.abc import Callable, Sequence

from hardware.arrays import Floats
from hardware.mock.cameras.capture import Frame
from hardware.mock.lab.switchboard import Address

_CONNECT, _SERVER_INFO, _REQUEST_MODELS, _MODELS, _FRAME, _DISCONNECT = 0, 1, 4, 5, 7, 9
_CLOCK_RATE, _UPTIME = 1_000_000, 600.0
_CLIENT_TIMEOUT = 5.0
_MARKER_SIZE, _RESIDUAL, _UNLABELLED = 0.01, 2e-4, 0x12


class NatNetServer:
    """Streams to every client that keeps its connection alive, on the client's command socket."""

    def __init__(
        self,
        names: Sequence[str],
        send: Callable[[bytes, Address], None],
        version: tuple[int, int] = (4, 1),
        latency: float = 0.0,
    ) -> None:
        self._names, self._send, self._version, self._latency = names, send, version, latency
        self._heard_at: dict[Address, float] = {}

    def receive(self, packet: bytes, client: Address, time: float) -> None:
        kind = int.from_bytes(packet[:2], "little")
        if kind == _CONNECT or client in self._heard_at:
            self._heard_at[client] = time
        if kind == _CONNECT:
            info = struct.pack("<256s8B", b"swarm", 3, 1, 0, 0, *self._version, 0, 0)
            info += struct.pack("<QH?4x", _CLOCK_RATE, 1511, False) * self._since(3)
            self._send(_packet(_SERVER_INFO, info), client)
        elif kind == _REQUEST_MODELS:
            self._send(_packet(_MODELS, self._models()), client)
        elif kind == _DISCONNECT:
            self._heard_at.pop(client, None)

    def stream(self, frame: Frame) -> None:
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
        size = struct.pack("<i", len(content)) * self._since(4, 1)
        return struct.pack("<i", number) + size + content

    def _since(self, *version: int) -> bool:
        return self._version >= version

    def _models(self) -> bytes:
        rotation = struct.pack("<4f", 0, 0, 0, 1) * self._since(4, 2)
        no_markers = bytes(4 * self._since(3))
        bodies = (
            name.encode() + struct.pack("<xii3f", number, -1, 0, 0, 0) + rotation + no_markers
            for number, name in enumerate(self._names, 1)
        )
        return struct.pack("<i", len(self._names)) + b"".join(self._sized(1, b) for b in bodies)

    def _frame(self, frame: Frame) -> bytes:
        since, empty = self._since, self._sized(0)
        exposed = round((_UPTIME + frame.taken_at) * _CLOCK_RATE)
        sent = exposed + round(self._latency * _CLOCK_RATE)
        plain, flagged = self._markers(frame.markers)
        return b"".join(
            [
                struct.pack("<i", frame.number),
                empty,  # marker sets
                plain,
                self._bodies(frame),
                empty * (since(2, 1) + since(4, 1)),  # skeletons, assets
                flagged * since(2, 3),
                empty * (since(2, 9) + since(2, 11)),  # force plates, devices
                bytes(4 * (not since(3))),  # latency
                struct.pack("<IId" if since(2, 7) else "<IIf", 0, 0, frame.taken_at),
                struct.pack("<3Q", exposed, sent, sent) * since(3),
                bytes(8 * since(4, 1)),  # precision timestamp
                struct.pack("<Hi", 0, 0),
            ]
        )

    def _bodies(self, frame: Frame) -> bytes:
        no_markers, rows = bytes(4 * (not self._since(3))), []
        for body in range(len(self._names)):
            pose = struct.pack("<i7f", body + 1, *frame.position[body], *frame.quaternion[body])
            flags = struct.pack("<H", bool(frame.tracked[body])) * self._since(2, 6)
            rows.append(pose + no_markers + struct.pack("<f", _RESIDUAL) + flags)
        return self._sized(len(rows), b"".join(rows))

    def _markers(self, markers: Floats) -> tuple[bytes, bytes]:
        """The list of unlabelled markers, and the labelled list that holds them from NatNet 3."""
        if not self._since(3):
            return self._sized(len(markers), markers.astype("<f4").tobytes()), self._sized(0)
        rows = (
            struct.pack("<i4fHf", 50_000 + number, *point, _MARKER_SIZE, _UNLABELLED, _RESIDUAL)
            for number, point in enumerate(markers.tolist())
        )
        return self._sized(0), self._sized(len(markers), b"".join(rows))


def _packet(kind: int, payload: bytes) -> bytes:
    return struct.pack("<HH", kind, len(payload)) + payload
