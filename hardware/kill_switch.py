"""A kill switch on a serial port. docs/safety.md has the wiring."""

import threading
import time
from collections.abc import Callable
from enum import Enum, auto
from typing import Literal

import serial
from pydantic import BaseModel, Field, PositiveFloat, model_validator

from hardware.errors import HardwareError

Line = Literal["cts", "dsr", "cd", "ri"]

HEARTBEAT, KILL = b"H", b"K"

_POLL = 0.002
# The contacts of a plug that is being pulled part one after the other.
_DEBOUNCE = 0.01
# Opening the port resets an Arduino.
_BOOT_TIMEOUT = 4.0


class KillSwitchSettings(BaseModel, frozen=True, extra="forbid", allow_inf_nan=False):
    port: str = Field(min_length=1)
    kind: Literal["line", "heartbeat"] = "heartbeat"
    baud: int = Field(default=115200, gt=0)
    timeout: PositiveFloat = 0.5
    line: Line = "cts"
    loop: Line | None = "dsr"

    @model_validator(mode="after")
    def _lines_differ(self) -> "KillSwitchSettings":
        if self.line == self.loop:
            raise ValueError("`line` and `loop` must be different lines")
        return self


class _Reading(Enum):
    RELEASED = auto()
    PRESSED = auto()
    ABSENT = auto()


class KillSwitch:
    """Present and released once built. Then a thread calls `on_press` and `on_loss`, once each."""

    def __init__(
        self,
        settings: KillSwitchSettings,
        *,
        on_press: Callable[[], None],
        on_loss: Callable[[], None],
    ) -> None:
        self._settings = settings
        self._closing = threading.Event()
        place = f"the kill switch on {settings.port}"
        try:
            self.port = serial.serial_for_url(
                settings.port, settings.baud, timeout=settings.timeout
            )
        except (OSError, ValueError) as error:
            raise HardwareError(
                f"{place} cannot be opened ({error}). Plug it in, and check `kill_switch.port`."
            ) from None
        if problem := self._first_problem():
            self.port.close()
            raise HardwareError(f"{place} {problem}.")
        reactions = {_Reading.PRESSED: on_press, _Reading.ABSENT: on_loss}
        self._thread = threading.Thread(target=self._watch, args=(reactions,), daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self.port.close()

    def _first_problem(self) -> str | None:
        beats = self._settings.kind == "heartbeat"
        deadline = time.monotonic() + _BOOT_TIMEOUT * beats
        try:
            while (reading := self._read()) is _Reading.ABSENT and time.monotonic() < deadline:
                pass
        except OSError as error:
            return f"cannot be read ({error}). Check its cable, and `kill_switch.kind`"
        if reading is _Reading.PRESSED:
            return "is pressed. Release it"
        if reading is _Reading.ABSENT:
            if beats:
                return "sends no heartbeat. Check its program, and `kill_switch.baud`"
            return f"is not connected: {self._settings.loop} is low. Check its wiring"
        return None

    def _watch(self, reactions: dict[_Reading, Callable[[], None]]) -> None:
        # A switch that was lost is still read: it may come back and be pressed during the landing.
        while not self._closing.is_set():
            try:
                reading = self._read()
            except OSError:
                reading = _Reading.ABSENT
                time.sleep(_DEBOUNCE)
            if react := reactions.pop(reading, None):
                react()

    def _read(self) -> _Reading:
        return self._listen() if self._settings.kind == "heartbeat" else self._poll()

    def _listen(self) -> _Reading:
        deadline = time.monotonic() + self._settings.timeout
        while time.monotonic() < deadline:
            heard = self.port.read(max(self.port.in_waiting, 1))
            if KILL in heard:
                return _Reading.PRESSED
            if HEARTBEAT in heard:
                return _Reading.RELEASED
        return _Reading.ABSENT

    def _poll(self) -> _Reading:
        line, loop = self._settings.line, self._settings.loop
        time.sleep(_POLL)
        if getattr(self.port, line) and getattr(self.port, loop or line):
            return _Reading.RELEASED
        time.sleep(_DEBOUNCE)
        if loop and not getattr(self.port, loop):
            return _Reading.ABSENT
        return _Reading.RELEASED if getattr(self.port, line) else _Reading.PRESSED
