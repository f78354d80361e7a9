"""Whose turn it is on one dongle, and what goes out in it. This reads no clock and does no I/O.

Changing the address costs more than three packets do. So a drone is sent all that waits for it in
one turn, and turns go to whoever has waited longest. An emergency stop ends the turn under way.
"""

import math
from dataclasses import dataclass, field

from hardware.crazyflie.radio.budget import IDLE_PERIOD
from hardware.crazyflie.radio.outbox import Kind, Outbox, kind_of

POLL = b"\xff"
"""An empty packet. A drone can speak only in an acknowledgement."""

_STEERED_FOR = 0.25
_MISSES_UNTIL_ABSENT = 3
# cflib closes a link after 100 misses, so one that was up outlasts a five-second outage.
_RETRY_PERIOD, _SEARCH_PERIOD = 0.05, 0.2
_SET_UP_BESIDE_A_FLIGHT, _SET_UP_ALONE = 3, 16
_ANSWER_WITHIN = 0.1
_POLLS_FOR_AN_ANSWER = 3


@dataclass(eq=False)
class Seat:
    """One link's place on the dongle."""

    throttled: bool = False
    """It sleeps after each packet, which it must not do in its turn."""
    outbox: Outbox = field(default_factory=Outbox)
    ready: bool = False
    """Its thread is waiting for a turn."""
    served_at: float = -math.inf
    asked_at: float = -math.inf
    """When it last sent a request of the set-up, whose answer must be polled for."""
    misses: int = 0
    heard: bool = False

    @property
    def absent(self) -> bool:
        return self.misses >= _MISSES_UNTIL_ABSENT


class Schedule:
    def __init__(self) -> None:
        self.seats: list[Seat] = []
        self.holder: Seat | None = None
        self._steered_at = -math.inf
        self._sent: list[Kind | None] = []
        self._polls = 0

    def put(self, seat: Seat, packet: bytes, time: float) -> None:
        seat.outbox.put(packet, time)
        if kind_of(packet) is Kind.SETPOINT:
            self._steered_at = time

    def grant(self, time: float) -> Seat | None:
        """Begin the next turn, if the dongle is free and one is due."""
        if self.holder:
            return None
        due = [seat for seat in self.seats if seat.ready and self.due_at(seat, time) <= time]
        if not due:
            return None
        seat = min(due, key=lambda s: (Kind.STOP not in s.outbox or s.absent, s.served_at))
        self.holder, self._sent, self._polls = seat, [], 0
        seat.served_at = time
        return seat

    def due_at(self, seat: Seat, time: float) -> float:
        if seat.absent:
            return seat.served_at + (_RETRY_PERIOD if seat.heard else _SEARCH_PERIOD)
        busy = bool(seat.outbox) and (seat.outbox.urgent or not self._flying(time))
        if busy or seat.misses or time - seat.asked_at < _ANSWER_WITHIN:
            return seat.served_at
        return seat.served_at + IDLE_PERIOD

    def next_packet(self, time: float) -> bytes | None:
        """What the holder sends now; None ends its turn. No turn is empty."""
        seat, sent = self.holder, self._sent
        assert seat
        packet = None
        if not sent or not self._must_yield(seat, time):
            packet = seat.outbox.take(time, but={k for k in sent if k and k is not Kind.SET_UP})
            answer_due = (
                time - seat.asked_at < _ANSWER_WITHIN and self._polls < _POLLS_FOR_AN_ANSWER
            )
            packet = packet or (POLL if answer_due or not sent else None)
        if packet is None:
            self.holder = None
            return None
        sent.append(None if packet == POLL else kind_of(packet))
        self._polls = self._polls + 1 if packet == POLL else 0
        if sent[-1] is Kind.SET_UP:
            seat.asked_at = time
        return packet

    def report(self, seat: Seat, *, acknowledged: bool) -> None:
        """A miss ends the turn, so that a dead link costs one packet and no retries."""
        seat.misses, seat.heard = 0 if acknowledged else seat.misses + 1, seat.heard or acknowledged
        if seat.throttled or not acknowledged:
            self.leave(seat)

    def leave(self, seat: Seat) -> None:
        if self.holder is seat:
            self.holder = None

    def _flying(self, time: float) -> bool:
        return time - self._steered_at < _STEERED_FOR

    def _must_yield(self, seat: Seat, time: float) -> bool:
        others = (other for other in self.seats if other is not seat and not other.absent)
        if Kind.STOP not in seat.outbox and any(Kind.STOP in other.outbox for other in others):
            return True
        set_up = sum(kind in (None, Kind.SET_UP) for kind in self._sent)
        return set_up >= (_SET_UP_BESIDE_A_FLIGHT if self._flying(time) else _SET_UP_ALONE)
