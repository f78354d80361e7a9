"""Draw the README's picture: the real window, during a dry run of the paper's mission."""

import os
from pathlib import Path

import typer
from PySide6.QtWidgets import QApplication

from swarm.cli.dry_run import simulate
from swarm.mission.loading import example_path, load_mission
from swarm.view.scene import Frame, Scene, headlines
from swarm.view.window import Window


def main(out: Path, at: float = 20.6) -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication([])
    mission, _ = load_mission(example_path("paper.yaml"))
    window = Window(Scene.of(mission, "paper.yaml (sim)", live=True), print)
    window.show()
    news: list[str] = []
    for tick in simulate(mission):
        news += headlines(tick)
        window.display(Frame.of(tick, mission.names, tuple(news)))
        if (tick.decision.mission_time or 0.0) >= at:
            break
    application.processEvents()
    if not window.grab().save(str(out)):
        raise SystemExit(f"{out}: cannot write it.")


if __name__ == "__main__":
    typer.run(main)
