"""Motive's unicast stream, through the `natnet` package. Runs in the mocap process."""

import socket
import threading
import time
from collections.abc import Callable
from typing import Any

from natnet import NatNetClient

from hardware.mocap.poses import Pose
from hardware.mocap.settings import MocapSettings
from hardware.process import Parent

_PATIENCE = 1.0


class Stream:
    """Turns natnet's frames into poses by body name."""

    def __init__(self, orientation: bool, publish: Callable[[dict[str, Pose]], None]) -> None:
        self.frame_at = time.monotonic()
        self._orientation, self._publish = orientation, publish
        self._names: dict[int, str] = {}

    def on_descriptions(self, descriptions: Any) -> None:
        self._names = {body.id_num: body.name for body in descriptions.rigid_bodies}

    def on_frame(self, frame: Any) -> None:
        self.frame_at = time.monotonic()
        poses = {}
        for body in frame.rigid_bodies:
            # Motive repeats the last pose of a body that it has lost, with the flag cleared.
            if body.id_num in self._names and body.tracking_valid is not False:
                quaternion = tuple(body.rot) if self._orientation else None
                poses[self._names[body.id_num]] = Pose(self.frame_at, tuple(body.pos), quaternion)
        self._publish(poses)


def run(parent: Parent, settings: MocapSettings) -> None:
    """Send the parent each frame's poses, or a sentence when there are none. Never gives up."""
    # A packet that natnet cannot parse kills its receiving thread.
    thread_died = threading.Event()
    threading.excepthook = lambda _: thread_died.set()
    while True:
        try:
            _receive(settings, Stream(settings.orientation, parent.send), thread_died)
            parent.send("it answers, but sends no frames")
        except TimeoutError:
            parent.send("no answer")
        except Exception as error:  # natnet passes on whatever its parser or socket raises
            parent.send(str(error) or type(error).__name__)
            time.sleep(0.2)


def _receive(settings: MocapSettings, stream: Stream, thread_died: threading.Event) -> None:
    """Connect, and return when the frames stop."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as route:
        # Connecting a UDP socket sends nothing; it only picks the interface.
        route.connect((settings.host, settings.port))
        local, server = route.getsockname()[0], route.getpeername()[0]
    client = NatNetClient(server, local, command_port=settings.port, use_multicast=False)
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
