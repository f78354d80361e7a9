"""Reads a log from front to back, so that one cut short by a crash opens up to the cut."""

import json
import struct
from collections.abc import Iterator
from pathlib import Path

from mcap.exceptions import EndOfFile, InvalidMagic
from mcap.records import Channel, Message
from mcap.stream_reader import StreamReader
from mcap.writer import MCAP0_MAGIC

from swarm.errors import LogError
from swarm.flight.tick import Tick, Topology
from swarm.logbook import format
from swarm.logbook.format import Json
from swarm.mission.schema import Mission

_MAX_RECORD = 2**28


class FlightLog:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.summary: Json | None = None
        """Set once `ticks` has run out. It stays None for a log that was cut short."""
        topic, header = next(self._messages(), ("", {}))
        if topic != format.MISSION or not isinstance(header.get("format"), int):
            raise LogError(f"{path}: this MCAP file holds no swarm flight.")
        if header["format"] > format.VERSION:
            raise LogError(
                f"{path}: its format is version {header['format']}, and this release reads up to "
                f"{format.VERSION}. Upgrade swarm."
            )
        try:
            self.release: str = header["release"]
            self.scripted = bool(header.get("scripted"))
            self.mission = Mission.model_validate(header["mission"])
        except (KeyError, ValueError):
            raise LogError(f"{path}: the mission in it is damaged.") from None

    def ticks(self) -> Iterator[Tick]:
        topology: Topology | None = None
        messages: dict[str, Json] = {}
        events: list[Json] = []
        number = 0
        for topic, message in self._messages():
            try:
                messages[topic] = message
                if topic == format.EVENT:
                    events.append(message)
                elif topic == format.FORMATION:
                    topology = format.decode_formation(message)
                elif topic == format.SUMMARY:
                    self.summary = message
                if topic != format.COMMAND:
                    continue
                if topology is None:
                    raise KeyError(format.FORMATION)
                tick = format.decode_tick(messages, events, topology, len(self.mission.names))
            except (KeyError, TypeError, ValueError) as error:
                raise LogError(f"{self.path}: tick {number} is damaged ({error!r}).") from None
            yield tick
            messages, events, number = {}, [], number + 1

    def _messages(self) -> Iterator[tuple[str, Json]]:
        try:
            file = self.path.open("rb")
        except OSError as error:
            raise LogError(f"{self.path}: {error.strerror}.") from None
        with file:
            if file.peek(len(MCAP0_MAGIC))[: len(MCAP0_MAGIC)] != MCAP0_MAGIC:
                raise LogError(f"{self.path}: not an MCAP file. Name the log of a flight.")
            topics: dict[int, str] = {}
            try:
                reader = StreamReader(file, validate_crcs=True, record_size_limit=_MAX_RECORD)
                for record in reader.records:
                    if isinstance(record, Channel):
                        topics[record.id] = record.topic
                    elif (
                        isinstance(record, Message) and topics[record.channel_id] in format.SCHEMAS
                    ):
                        yield topics[record.channel_id], dict(json.loads(record.data))
            except (EndOfFile, InvalidMagic, struct.error):
                return
            except Exception as error:  # mcap, zstandard and json each raise their own
                # A chunk that was cut in two fails like a damaged one, but at the end of the file.
                if file.peek(1):
                    raise LogError(
                        f"{self.path}: damaged before byte {file.tell()} ({error})."
                    ) from None
