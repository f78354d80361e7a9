"""The window's process. Only this side imports Qt."""

import os
import sys

from hardware.process import Parent
from swarm.view.scene import Scene

_POLL_MS = 30


def probe(parent: Parent, _argument: None) -> None:
    """Send the name of the platform that a window would open on. Qt aborts if there is none."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())
    from PySide6.QtWidgets import QApplication

    parent.send(QApplication(["swarm"]).platformName())


def run(parent: Parent, scene: Scene) -> None:
    try:
        from PySide6.QtCore import QTimer
        from PySide6.QtWidgets import QApplication

        from swarm.view.window import Window
    except ImportError as error:
        print(error, file=sys.stderr)
        return

    application = QApplication(["swarm"])
    window = Window(scene, parent.send)
    window.show()

    def poll() -> None:
        if frame := parent.inbox.take(0.0):
            window.display(frame)

    timer = QTimer()
    timer.timeout.connect(poll)
    timer.start(_POLL_MS)
    parent.send("open")
    application.exec()
