"""cflib's radio driver, with its links made to take turns.

Left alone, each link polls as fast as it can, so that every packet pays for a change of address,
and commands queue behind each other. cflib's thread for a link only fetches a packet and
transmits it. Here both of those wait for the dongle's `Schedule`. Since the link whose turn it is
has the dongle to itself, it needs no further thread in between.
"""

import contextlib
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, MutableSequence, Sequence
from typing import Any

import usb.core
from cflib.crtp.crtpstack import CRTPPacket
from cflib.crtp.radiodriver import RadioDriver
from cflib.drivers.crazyradio import Crazyradio

from hardware.crazyflie.radio.outbox import Kind, kind_of
from hardware.crazyflie.radio.schedule import POLL, Schedule, Seat

failed_dongles: deque[str] = deque()
"""A sentence for each that has failed since this was last emptied."""

_SEQUENCE_BITS, _EMPTY = 0x0C, 0xF3
_LAST_WORDS = 0.3


class _Dongle:
    """Open while any link uses it."""

    def __init__(self, number: int) -> None:
        self.number, self.failed = number, False
        self.schedule, self.lock = Schedule(), threading.Lock()
        self.wakers: dict[Seat, threading.Condition] = {}
        self.users = 0
        self.radio = Crazyradio(devid=number)

    def transmit(self, channel: int, rate: int, address: Sequence[int], data: Sequence[int]) -> Any:
        """The acknowledgement, or None. Only the holder of the turn may call this."""
        try:
            self.radio.set_channel(channel)
            self.radio.set_data_rate(rate)
            self.radio.set_address(address)
        except usb.core.USBError as error:
            if not self.failed:
                failed_dongles.append(f"radio {self.number} has failed: {error.strerror}.")
            self.failed = True
            return None
        answer = self.radio.send_packet(data)
        self.failed &= answer is None
        return answer

    def pass_on(self) -> None:
        """Call with the lock, after any change. Only the next in turn is woken."""
        now, schedule = time.monotonic(), self.schedule
        if schedule.holder:
            return
        waiting = (seat for seat in schedule.seats if seat.ready)
        if seat := schedule.grant(now) or min(
            waiting, key=lambda seat: schedule.due_at(seat, now), default=None
        ):
            self.wakers[seat].notify()


_OPEN: dict[int, _Dongle] = {}
_OPENING = threading.Lock()


class _Turns:
    """Stands for both the out-queue and the dongle in the eyes of cflib's thread."""

    def __init__(self, number: int, drone: tuple[int, int, Sequence[int]], throttled: bool) -> None:
        with _OPENING:
            if number not in _OPEN or _OPEN[number].failed:
                _OPEN[number] = _Dongle(number)
            self._dongle = dongle = _OPEN[number]
            dongle.users += 1
        self._drone, self._seat = drone, Seat(throttled)
        self._waker, self._drained = (threading.Condition(dongle.lock) for _ in range(2))
        self._closing = self._closed = False
        self.setpoints = 0
        with dongle.lock:
            dongle.schedule.seats.append(self._seat)
            dongle.wakers[self._seat] = self._waker

    def put(self, packet: CRTPPacket, *_: object) -> None:
        """Never blocks."""
        data = bytes([packet.header, *packet.data])
        with self._dongle.lock:
            self._dongle.schedule.put(self._seat, data, time.monotonic())
            self._dongle.pass_on()

    def get(self, *_: object) -> CRTPPacket | None:
        """Wait for a turn, and only then choose the packet. None is a poll."""
        with self._dongle.lock:
            self._drained.notify_all()
            while self._await_turn():
                if packet := self._dongle.schedule.next_packet(time.monotonic()):
                    return None if packet == POLL else CRTPPacket(packet[0], bytearray(packet[1:]))
            return None

    def empty(self) -> bool:
        return True

    def send_packet(self, data: Sequence[int]) -> Any:
        """cflib calls this again for as long as the packet is not acknowledged."""
        dongle, seat = self._dongle, self._seat
        while True:
            with dongle.lock:
                if not self._await_turn():
                    return None
            if seat.misses and kind_of(bytes(data)) in (Kind.SETPOINT, Kind.POSE):
                # It is old by now. A poll with its sequence bits keeps the link in step.
                assert isinstance(data, MutableSequence)
                data[0] = _EMPTY | data[0] & _SEQUENCE_BITS
                del data[1:]
            answer = dongle.transmit(*self._drone, data)
            self.setpoints += bool(answer and answer.ack) and kind_of(bytes(data)) is Kind.SETPOINT
            with dongle.lock:
                dongle.schedule.report(seat, acknowledged=bool(answer and answer.ack))
                dongle.pass_on()
            # cflib offers its lossless mode ten times only, which a late drone would miss.
            if seat.heard:
                return answer

    def give_up(self) -> None:
        """Let what is waiting go out if it can, then free cflib's thread."""
        seat = self._seat
        with self._dongle.lock:
            self._drained.wait_for(lambda: not seat.outbox or seat.absent, _LAST_WORDS)
            self._closing = True
            self._waker.notify()

    def close(self) -> None:
        """cflib's thread has ended, or is the caller."""
        dongle = self._dongle
        with _OPENING, dongle.lock:
            if self._closed:
                return
            self._closed, dongle.users = True, dongle.users - 1
            dongle.schedule.leave(self._seat)
            dongle.schedule.seats.remove(self._seat)
            del dongle.wakers[self._seat]
            dongle.pass_on()
            if not dongle.users:
                with contextlib.suppress(usb.core.USBError):
                    dongle.radio.close()
                if _OPEN.get(dongle.number) is dongle:
                    del _OPEN[dongle.number]

    def _await_turn(self) -> bool:
        dongle, seat = self._dongle, self._seat
        schedule, seat.ready = dongle.schedule, True
        while schedule.holder is not seat and not self._closing:
            dongle.pass_on()
            if schedule.holder is not seat:
                now = time.monotonic()
                wait = max(schedule.due_at(seat, now) - now, 0.0)
                self._waker.wait(None if schedule.holder else wait)
        seat.ready = False
        return not self._closing


class _Inbox(queue.Queue[CRTPPacket]):
    """Most acknowledgements are empty, and not worth waking a thread for."""

    def put(self, item: CRTPPacket, block: bool = True, timeout: float | None = None) -> None:
        if item.header & _EMPTY != _EMPTY:
            super().put(item, block, timeout)


class SharedRadioDriver(RadioDriver):  # type: ignore[misc]
    def connect(
        self, uri: str, _on_statistics: Callable[..., None], on_error: Callable[[str], None]
    ) -> None:
        number, channel, rate, address, self.rate_limit = self.parse_uri(uri)
        turns = _Turns(number, (channel, rate, tuple(address)), bool(self.rate_limit))
        self._radio, self.out_queue, self.in_queue = turns, turns, _Inbox()
        self.uri, self.link_error_callback = uri, on_error
        self.restart()
        # Nobody reads cflib's statistics, and they cost more than the rest of a packet does.
        self._thread._radio_link_statistics.update = lambda *_: None

    @property
    def setpoints(self) -> int:
        """How many the drone has acknowledged."""
        return getattr(self.out_queue, "setpoints", 0)

    def close(self) -> None:
        self.out_queue.give_up()
        super().close()
