"""Draw the README's picture: the real console, during a dry run of the paper's mission."""

import os
from dataclasses import replace
from pathlib import Path

import typer
from PySide6.QtWidgets import QApplication

from swarm.check.preflight import preflight
from swarm.flight.step import Flight
from swarm.mission.reading.loading import example_path, load_mission
from swarm.runtime.clock import Metronome
from swarm.runtime.dry_run import mock_of
from swarm.runtime.loop import fly
from swarm.runtime.operator import Operator
from swarm.view.model.news import entries
from swarm.view.model.scene import Scene
from swarm.view.model.update import Update
from swarm.view.qt.console import Console


def main(
    out: Path,
    example: str = "paper.yaml",
    at: float = 20.6,
    width: int = 1366,
    height: int = 728,
    solid: bool = False,
) -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication([])
    mission, _ = load_mission(example_path(example))
    window = Console(Scene.of(mission, example, live=True, mock=True), print, lambda: 0.0)
    window.resize(width, height)
    window.show()
    if solid:
        window.switch_view()
    application.processEvents()
    mock, metronome = mock_of(mission), Metronome(mission.rate)
    checklist, updates = tuple(preflight(mission, mock.survey())), []
    for tick in fly(Flight(mission), mock, metronome.simulated(paced=False), Operator()):
        timed = replace(tick, timing=metronome.timing())
        updates.append(Update(timed, tuple(entries(tick, mission.names)), checklist))
        if (tick.decision.mission_time or 0.0) >= at:
            break
    for update in updates:
        window.receive(update)
    application.processEvents()
    if not window.grab().save(str(out)):
        raise SystemExit(f"{out}: cannot write it.")


if __name__ == "__main__":
    typer.run(main)
