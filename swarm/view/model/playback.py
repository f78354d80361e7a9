"""A place in a log, and what the window needs to show it."""

from bisect import bisect_left, bisect_right
from functools import lru_cache

import numpy as np

from hardware.arrays import Floats
from swarm.logbook.reader import FlightLog
from swarm.view.model.frame import HISTORY, SAMPLE, Frame, Framer, History
from swarm.view.model.news import Journal, entries


class Playback:
    """`other_commands` is (ticks, n, 3)."""

    def __init__(self, log: FlightLog, other_commands: Floats | None = None) -> None:
        log.require_ticks()
        self.log, self.other_commands, names = log, other_commands, log.mission.names
        found = [(n, entry) for n in log.eventful() for entry in entries(log.tick(n), names)]
        self.entry_ticks, self.entries = [n for n, _ in found], [entry for _, entry in found]
        self._framer = Framer(names)
        self._samples = np.unique(np.floor(log.times / SAMPLE + 1e-6), return_index=True)[1]
        self._sampled = lru_cache(2 * round(HISTORY / SAMPLE))(self.frame)

    def frame(self, number: int) -> Frame:
        other = None if self.other_commands is None else self.other_commands[number]
        return self._framer.frame(self.log.tick(number), other)

    def history(self, number: int) -> History:
        history, last = History(), np.searchsorted(self._samples, number, "right")
        for sample in self._samples[max(last - round(HISTORY / SAMPLE), 0) : last].tolist():
            history.frames.append(self._sampled(sample))
        return history

    def passed(self, number: int) -> int:
        """How many of the entries have happened by that tick."""
        return bisect_right(self.entry_ticks, number)

    def journal(self, number: int) -> Journal:
        journal = Journal(len(self.log.mission.names))
        for entry in self.entries[: self.passed(number)]:
            journal.add(entry)
        return journal

    def tick_at(self, time: float) -> int:
        return max(int(np.searchsorted(self.log.times, time + 1e-9, "right")) - 1, 0)

    def next_event(self, number: int) -> int:
        return [*self.entry_ticks, len(self.log) - 1][self.passed(number)]

    def previous_event(self, number: int) -> int:
        return [0, *self.entry_ticks][bisect_left(self.entry_ticks, number)]
