"""The mission's events rehearsed on paper: who is in which slot, and when."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hardware.arrays import Floats
from swarm.formation import Formation
from swarm.mission.changes.lineup import Lineup
from swarm.mission.schema import Mission


def rehearsal(mission: Mission) -> Iterator[tuple[float, Formation]]:
    """The formation at the start and after each event. It is one object, which changes."""
    lineup = Lineup(mission)
    yield 0.0, lineup.formation
    for cue in sorted(mission.events, key=lambda cue: cue.at):
        lineup.rehearse(cue)
        yield cue.at, lineup.formation


@dataclass
class Stay:
    """A drone's time in one slot, from when it is told to join until it is told to leave."""

    name: str
    slot: Floats
    since: float
    until: float = np.inf


def stays(mission: Mission) -> list[Stay]:
    """`since` is −∞ for the first members."""
    all_stays: list[Stay] = []
    for t, formation in rehearsal(mission):
        present = {stay.name: stay for stay in all_stays if stay.until == np.inf}
        for name in present.keys() - set(formation.names):
            present[name].until = t
        all_stays += [
            Stay(name, slot, t if present else -np.inf)
            for name, slot in zip(formation.names, formation.nominal, strict=True)
            if name not in present
        ]
    return all_stays
