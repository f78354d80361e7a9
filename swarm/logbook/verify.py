"""Runs a log's observations through the step again, and compares every command."""

from dataclasses import dataclass

from swarm.flight.step import Flight
from swarm.logbook.reader import FlightLog


@dataclass(frozen=True)
class Verdict:
    ticks: int
    """How many were reproduced exactly."""
    difference: str | None


def verify(log: FlightLog) -> Verdict:
    flight, ticks = Flight(log.mission, scripted=log.scripted), 0
    for tick in log.ticks():
        recomputed = vars(flight.step(tick.observation).commands)
        for field, logged in vars(tick.decision.commands).items():
            differs = (logged != recomputed[field]).reshape(len(logged), -1).any(axis=1)
            if differs.any():
                drone = int(differs.argmax())
                return Verdict(
                    ticks,
                    f"tick {ticks}, {tick.observation.time:.3f} s into the log: "
                    f"{log.mission.names[drone]}'s {field} is logged as {logged[drone].tolist()} "
                    f"and recomputes as {recomputed[field][drone].tolist()}",
                )
        ticks += 1
    if log.summary is not None and log.summary.get("ticks") != ticks:
        return Verdict(ticks, f"it holds {ticks} of the flight's {log.summary.get('ticks')} ticks")
    return Verdict(ticks, None if ticks else "it holds no tick")
