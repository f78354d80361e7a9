"""One flight from the command line, on any backend: view, log, loop and summary."""

from collections.abc import Callable, Iterable
from contextlib import closing

from hardware.interfaces import Backend
from swarm.cli.options import FlightOptions
from swarm.cli.output import FAILED, SUCCESS, print_summary
from swarm.control.followers import LAWS
from swarm.errors import SwarmError
from swarm.flight.clock import Metronome
from swarm.flight.loop import fly
from swarm.flight.operator import Operator
from swarm.flight.score import Score
from swarm.flight.step import Flight
from swarm.flight.tick import Outcome
from swarm.logbook import files
from swarm.logbook.recorder import Recorder, header
from swarm.mission.loading import load_mission
from swarm.view.display import Display, screen_available
from swarm.view.scene import Scene


class Session:
    """Building one checks all the input, before any drone is touched."""

    def __init__(self, options: FlightOptions, *, need_uris: bool = False) -> None:
        mission, self._source = load_mission(options.mission, need_uris=need_uris)
        if options.law is not None:
            if options.law not in LAWS:
                raise SwarmError(f"--law {options.law}: no such law. Choose {', '.join(LAWS)}.")
            control = mission.control.model_copy(update={"law": options.law})
            mission = mission.model_copy(update={"control": control})
        if options.seed is not None:
            mock = mission.mock.model_copy(update={"seed": options.seed})
            mission = mission.model_copy(update={"mock": mock})
        if options.log:
            files.refuse_to_replace(
                options.log, overwrite=options.overwrite, source=options.mission
            )
        self.mission, self._options = mission, options
        self.metronome = Metronome(mission.rate)

    def run(
        self,
        backend: Backend,
        times: Iterable[float],
        *,
        kind: str,
        confirm: Callable[[], None] = lambda: None,
    ) -> int:
        """Fly, print the summary and return the exit code. `kind` is sim, emulated or real."""
        options, mission = self._options, self.mission
        flight, operator, score = Flight(mission), Operator(), Score(mission)
        scene = Scene.of(mission, f"{options.mission.name} ({kind})", live=True)
        window = not options.headless and screen_available()
        with closing(Display(scene, window=window, ask=operator.ask)) as display:
            confirm()
            path = options.log or files.fresh_log_path(options.mission)
            recorder = Recorder(
                files.create(path, overwrite=options.overwrite),
                header(mission, file=options.mission.name, source=self._source, backend=kind),
                display.warn,
                patient=kind == "sim",
            )
            summary = None
            with operator.hearing_signals():
                try:
                    for tick in fly(flight, backend, times, operator):
                        recorder.record(tick)
                        score.add(tick)
                        display.show(tick)
                    assert flight.outcome
                    summary = score.summary(flight.outcome)
                    summary |= {"overruns": self.metronome.overruns, "law": mission.control.law}
                finally:
                    recorder.close(summary)
        print_summary(summary | {"log": str(path)}, options.json)
        return (
            SUCCESS if flight.outcome is Outcome.COMPLETED and not summary["problems"] else FAILED
        )
