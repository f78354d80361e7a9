"""QTM's real-time stream, through the `qtm-rt` package. Runs in the mocap process."""

import asyncio
import logging
import time
from collections.abc import Callable
from typing import Any
from xml.etree import ElementTree

import numpy as np
import qtm_rt
from scipy.spatial.transform import Rotation

from hardware.mocap.poses import Capture, Stamp
from hardware.mocap.settings import MocapSettings
from hardware.process import Parent

_PATIENCE = 1.0
# Old enough for any QTM in use. Later releases still speak it.
_PROTOCOL = "1.19"


class Stream:
    """Turns qtm-rt's packets into captures. A packet lists its bodies in order, without names."""

    def __init__(self, publish: Callable[[Capture], None]) -> None:
        self.frame_at = time.monotonic()
        self.names: list[str] = []
        self.outdated = asyncio.Event()
        """The names may have changed, or the connection is gone."""
        self._publish = publish

    def on_event(self, event: Any) -> None:
        if event is qtm_rt.QRTEvent.EventCameraSettingsChanged:
            self.outdated.set()

    def on_packet(self, packet: Any) -> None:
        self.frame_at = time.monotonic()
        _, bodies = packet.get_6d() or (None, [])
        _, markers = packet.get_3d_markers_no_label() or (None, [])
        if len(bodies) != len(self.names):
            self.outdated.set()
        if not self.outdated.is_set():
            points = [tuple(marker[:3]) for marker in markers]
            stamp = Stamp(packet.timestamp / 1e6, packet.framenumber)
            self._publish(Capture(self.frame_at, self._tracked(bodies), points, stamp))

    def _tracked(self, bodies: list[Any]) -> dict[str, tuple[float, ...]]:
        """A body that is not tracked reads NaN. Rotations come column by column."""
        rows = np.reshape([(*place, *turn.matrix) for place, turn in bodies], (-1, 12))
        matrices = np.nan_to_num(rows[:, 3:]).reshape(-1, 3, 3).transpose(0, 2, 1)
        tracked = np.flatnonzero(np.linalg.det(matrices) > 0.5)
        if not len(tracked):
            return {}
        poses = np.hstack([rows[tracked, :3], Rotation.from_matrix(matrices[tracked]).as_quat()])
        return {self.names[i]: tuple(pose) for i, pose in zip(tracked, poses.tolist(), strict=True)}


def run(parent: Parent, settings: MocapSettings) -> None:
    """Send the parent each frame, or a sentence when there are none. Never gives up."""
    logging.disable()  # qtm-rt logs every refused connection
    while True:
        try:
            problem = asyncio.run(_receive(settings, parent.send))
        except TimeoutError:
            problem = "no answer"
        except Exception as error:  # qtm-rt passes on QTM's errors, and its parser's
            problem = str(error) or type(error).__name__
        if problem:
            parent.send(problem)
            time.sleep(0.2)


async def _receive(settings: MocapSettings, publish: Callable[[Capture], None]) -> str | None:
    """Connect, and return why the frames stop; None if connecting anew may mend it."""
    stream = Stream(publish)
    opening = qtm_rt.connect(
        settings.host,
        settings.port,
        _PROTOCOL,
        on_event=stream.on_event,
        on_disconnect=lambda _: stream.outdated.set(),
        timeout=_PATIENCE,
    )
    if (connection := await asyncio.wait_for(opening, _PATIENCE)) is None:
        return "no answer"
    try:
        component = "3dnolabels" if settings.tracking == "markers" else "6d"
        if component == "6d":
            stream.names = _names_in(await connection.get_parameters(["6d"]))
        await connection.stream_frames(components=[component], on_packet=stream.on_packet)
        while not stream.outdated.is_set():
            try:
                await asyncio.wait_for(stream.outdated.wait(), _PATIENCE)
            except TimeoutError:
                if time.monotonic() - stream.frame_at > _PATIENCE:
                    raise
    except TimeoutError:
        return "it answers, but sends no frames"
    finally:
        if connection.has_transport():
            connection.disconnect()
    return None


def _names_in(parameters: bytes) -> list[str]:
    try:
        text = parameters.decode()
    except UnicodeDecodeError:
        text = parameters.decode("cp1252", "replace")
    return [
        body.findtext("Name", "").strip()
        for body in ElementTree.fromstring(text).findall("The_6D/Body")
    ]
