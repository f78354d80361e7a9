"""What QTM says over its real-time protocol, little-endian, with frames on the TCP connection."""

import struct
from collections.abc import Callable, Sequence
from functools import partial
from xml.sax.saxutils import escape

import numpy as np

from hardware.mock.cameras.capture import Frame
from hardware.mock.lab.switchboard import Line

_HEADER = struct.Struct("<II")
_ERROR, _COMMAND, _XML, _DATA, _EVENT = 0, 1, 2, 3, 6
_UNLABELLED, _BODIES = 2, 5
_CAPTURE_STARTED = b"\3"
_LONGEST_COMMAND = 2**16


class QualisysServer:
    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._components: dict[Line, list[str]] = {}

    def answer(self, line: Line) -> Callable[[bytes], None]:
        line.send(_text(_COMMAND, "QTM RT Interface connected"))
        return partial(self._receive, line, bytearray())

    def stream(self, frame: Frame) -> None:
        self._components = {line: each for line, each in self._components.items() if line.open}
        for line, wanted in self._components.items():
            parts = [self._bodies(frame) if n == "6d" else _unlabelled(frame) for n in wanted]
            head = struct.pack("<qII", round(frame.taken_at * 1e6), frame.number, len(parts))
            line.send(_packet(_DATA, head + b"".join(parts)))

    def _receive(self, line: Line, unread: bytearray, data: bytes) -> None:
        unread += data
        while len(unread) >= _HEADER.size:
            size, _ = _HEADER.unpack_from(unread)
            if not _HEADER.size <= size <= _LONGEST_COMMAND:
                return line.hang_up()
            if len(unread) < size:
                break
            words = unread[_HEADER.size : size].rstrip(b"\0").decode(errors="replace").lower()
            del unread[:size]
            line.send(self._obey(line, words.split()))
        return None

    def _obey(self, line: Line, words: list[str]) -> bytes:
        match words:
            case ["version", version]:
                return _text(_COMMAND, f"Version set to {version}")
            case ["qtmversion"]:
                return _text(_COMMAND, "QTM Version is 2023.1 (virtual)")
            case ["getstate"]:
                return _packet(_EVENT, _CAPTURE_STARTED)
            case ["getparameters", *_]:
                bodies = "".join(f"<Body><Name>{escape(n)}</Name></Body>" for n in self._names)
                content = f"<The_6D><Bodies>{len(self._names)}</Bodies>{bodies}</The_6D>"
                return _text(_XML, f"<QTM_Parameters>{content}</QTM_Parameters>")
            case ["streamframes", "stop"]:
                self._components.pop(line, None)
            case ["streamframes", "allframes", *wanted] if set(wanted) <= {"6d", "3dnolabels"}:
                self._components[line] = wanted
            case _:
                return _text(_ERROR, "Parse Error")
        return b""

    def _bodies(self, frame: Frame) -> bytes:
        """A body that is not tracked reads NaN. Rotations go column by column."""
        rows = np.full((len(self._names), 12), np.nan, dtype="<f4")
        tracked = np.flatnonzero(frame.tracked & (np.linalg.norm(frame.quaternion, axis=1) > 0.5))
        for body in tracked:
            rows[body] = *frame.position[body], *_rotation(*frame.quaternion[body].tolist())
        return _packet(_BODIES, struct.pack("<I4x", len(rows)) + rows.tobytes())


def _rotation(x: float, y: float, z: float, w: float) -> tuple[float, ...]:
    """A unit quaternion's matrix, column by column. scipy would double the lab's start-up."""
    return (
        *(1 - 2 * (y * y + z * z), 2 * (x * y + z * w), 2 * (x * z - y * w)),
        *(2 * (x * y - z * w), 1 - 2 * (x * x + z * z), 2 * (y * z + x * w)),
        *(2 * (x * z + y * w), 2 * (y * z - x * w), 1 - 2 * (x * x + y * y)),
    )


def _unlabelled(frame: Frame) -> bytes:
    rows = [struct.pack("<3fi", *point, number) for number, point in enumerate(frame.markers, 1)]
    return _packet(_UNLABELLED, struct.pack("<I4x", len(rows)) + b"".join(rows))


def _text(kind: int, text: str) -> bytes:
    return _packet(kind, text.encode() + b"\0")


def _packet(kind: int, payload: bytes) -> bytes:
    """A component of a frame has the same header as a packet."""
    return _HEADER.pack(_HEADER.size + len(payload), kind) + payload
