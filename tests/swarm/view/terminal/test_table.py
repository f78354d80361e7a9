import pytest

from swarm.runtime.display import Display
from swarm.view.model.news import entries
from swarm.view.model.scene import Scene
from swarm.view.terminal.table import Terminal
from tests.flights import bare, dry_run, example, wait_for


def test_the_table_follows_the_flight_in_a_terminal(short_flight, capsys, monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("TERM", "xterm")
    terminal, shown = Terminal(Scene.of(example(), "short", live=True)), []

    def shows(*words):
        shown.append(capsys.readouterr().err)
        return all(word in "".join(shown) for word in words)

    for state in ("joining", "landing"):
        tick = short_flight.while_("cf4", state)[50]
        terminal.show(tick, [])
        cells = (state, f"time {tick.decision.mission_time:.1f} s", f"{tick.position[3, 2]:.2f}")
        assert wait_for(lambda cells=cells: shows(*cells))
    terminal.close()


def test_names_are_never_read_as_markup(capsys):
    mission = bare({"[/red]": [0, 0], ":bee:\x1b[2J": [1, 1]}, duration=0)
    terminal = Terminal(Scene.of(mission, "odd", live=True))
    for tick in dry_run(mission).ticks:
        terminal.show(tick, entries(tick, mission.names))
    terminal.close()
    shown = capsys.readouterr().err
    assert shown.count("[/red]") == shown.count(r":bee:\x1b[2J") == 3
    assert "\x1b" not in shown


def test_the_table_stands_in_for_a_window_that_cannot_open(short_flight, capsys, monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "no-such-screen")
    display = Display(Scene.of(example(), "short", live=True), window=True, ask=pytest.fail)
    display.show(short_flight.ticks[-1])
    display.close()
    shown = capsys.readouterr().err
    assert "the window cannot open" in shown and "battery" in shown
