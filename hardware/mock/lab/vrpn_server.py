"""A VRPN tracker server, on TCP alone. A body that is not tracked sends no report."""

import struct
from collections.abc import Callable, Sequence

import numpy as np

from hardware.mock.cameras.capture import Frame
from hardware.mock.lab.switchboard import Line

_COOKIE = b"vrpn: ver. 07.35  0".ljust(24, b"\0")
_HEADER = struct.Struct(">6i")
_NAMES_A_SENDER, _NAMES_A_TYPE, _POSE = -1, -2, 0


class VrpnServer:
    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._lines: list[Line] = []

    def answer(self, line: Line) -> Callable[[bytes], None]:
        """Nothing that a client says needs an answer."""
        senders = (_naming(_NAMES_A_SENDER, *each) for each in enumerate(self._names))
        line.send(
            _COOKIE + _naming(_NAMES_A_TYPE, _POSE, "vrpn_Tracker Pos_Quat") + b"".join(senders)
        )
        self._lines.append(line)
        return lambda _: None

    def stream(self, frame: Frame) -> None:
        self._lines = [line for line in self._lines if line.open]
        poses = np.hstack([frame.position, frame.quaternion]).astype(">f8")
        reports = b"".join(
            _message(_POSE, body, bytes(8) + poses[body].tobytes(), frame.taken_at)
            for body in np.flatnonzero(frame.tracked).tolist()
        )
        for line in self._lines:
            line.send(reports)


def _naming(kind: int, number: int, name: str) -> bytes:
    text = name.encode() + b"\0"
    return _message(kind, number, struct.pack(">I", len(text)) + text)


def _message(kind: int, sender: int, payload: bytes, time: float = 0.0) -> bytes:
    stamp = divmod(round(time * 1e6), 10**6)
    header = _HEADER.pack(_HEADER.size + len(payload), *stamp, sender, kind, 0)
    return header + payload + bytes(-len(payload) % 8)
