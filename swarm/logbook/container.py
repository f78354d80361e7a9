"""Where each message of an MCAP file lies, so that any one can be read without the rest.

The index at the file's end is missing from a log that a crash cut short, and the mcap package makes
an object of every entry. This walks the small indexes that follow each chunk instead.
"""

import struct
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from io import BytesIO
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
from mcap.data_stream import ReadDataStream
from mcap.opcode import Opcode
from mcap.records import Channel, Chunk
from mcap.stream_reader import get_chunk_data_stream
from mcap.writer import MCAP0_MAGIC

from hardware.arrays import Integers
from swarm.errors import LogError

_RECORD, _MESSAGE, _INDEX = struct.Struct("<BQ"), struct.Struct("<HIQQ"), struct.Struct("<HI")
_ENTRY = struct.Struct("<QQ")
_OFFSET_BITS = 28
_LARGEST_RECORD = 1 << _OFFSET_BITS
_CACHED_BLOCKS = 4


class Track(NamedTuple):
    """One topic's messages, in the order of the file."""

    stamps: Integers
    """Nanoseconds."""
    places: Integers
    """These rise through the file, whatever the topic."""


class _Block(NamedTuple):
    """A chunk, or a record that is in none."""

    opcode: int
    start: int
    end: int
    indexes: list[bytes]


class Container:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._blocks: list[_Block] = []
        self._topics: dict[int, str] = {}
        self._content = lru_cache(_CACHED_BLOCKS)(self._unpack)
        with self._open() as file:
            if file.read(len(MCAP0_MAGIC)) != MCAP0_MAGIC:
                raise LogError(f"{path}: not an MCAP file. Name the log of a flight.")
            whole = self._walk(file)
        entries: dict[str, list[tuple[int, bytes]]] = defaultdict(list)
        for number in range(len(self._blocks)):
            try:
                # The cut may have fallen among the last chunk's indexes.
                found = self._entries(number, indexed=whole or number < len(self._blocks) - 1)
                for channel, packed in found:
                    entries[self._topics[channel]].append((number, packed))
            except (KeyError, ValueError, struct.error) as error:
                raise self._damage(self._blocks[number].end, error) from None
        self._tracks = {topic: _track(parts) for topic, parts in entries.items()}

    def track(self, topic: str) -> Track:
        return self._tracks.get(topic) or _track([])

    def message(self, place: int) -> bytes:
        number, offset = divmod(int(place), _LARGEST_RECORD)
        content = self._content(number)
        head = content[offset : offset + _RECORD.size]
        if len(head) < _RECORD.size or head[0] != Opcode.MESSAGE:
            raise self._damage(self._blocks[number].end, "an index points at no message")
        start = offset + _RECORD.size
        return content[start + _MESSAGE.size : start + _RECORD.unpack(head)[1]]

    def _open(self) -> BinaryIO:
        try:
            return self._path.open("rb")
        except OSError as error:
            raise LogError(f"{self._path}: {error.strerror}.") from None

    def _walk(self, file: BinaryIO) -> bool:
        """List the blocks, and return whether they end as they should."""
        start, size = file.tell(), file.seek(0, 2)
        while start + _RECORD.size <= size:
            file.seek(start)
            opcode, length = _RECORD.unpack(file.read(_RECORD.size))
            end = start + _RECORD.size + length
            if opcode == Opcode.DATA_END:
                return True
            if end > size or not opcode:  # a crash may leave zeros
                break
            if length >= _LARGEST_RECORD:
                raise self._damage(end, "a record is too long")
            if opcode in (Opcode.CHUNK, Opcode.CHANNEL, Opcode.MESSAGE):
                self._blocks.append(_Block(opcode, start, end, []))
            elif opcode == Opcode.MESSAGE_INDEX and self._blocks:
                self._blocks[-1].indexes.append(file.read(length))
            start = end
        file.seek(max(size - len(MCAP0_MAGIC), len(MCAP0_MAGIC)))
        if file.read() == MCAP0_MAGIC:
            raise self._damage(start + _RECORD.size, "a record has a false length")
        return False

    def _entries(self, number: int, *, indexed: bool) -> Iterator[tuple[int, bytes]]:
        """Channels, each with the stamps and offsets of some of its messages in this block."""
        indexes = self._blocks[number].indexes
        channels = [_INDEX.unpack_from(index)[0] for index in indexes]
        if indexed and channels and self._topics.keys() >= set(channels):
            for channel, index in zip(channels, indexes, strict=True):
                if (len(index) - _INDEX.size) % _ENTRY.size:
                    raise ValueError("an index has a false length")
                yield channel, index[_INDEX.size :]
            return
        content, offset = self._content(number), 0
        while offset < len(content):
            opcode, length = _RECORD.unpack_from(content, offset)
            body = offset + _RECORD.size
            if opcode == Opcode.CHANNEL:
                record = Channel.read(ReadDataStream(BytesIO(content[body : body + length])))
                self._topics[record.id] = record.topic
            elif opcode == Opcode.MESSAGE:
                channel, _, stamp, _ = _MESSAGE.unpack_from(content, body)
                yield channel, _ENTRY.pack(stamp, offset)
            offset = body + length

    def _unpack(self, number: int) -> bytes:
        """The block's records."""
        block = self._blocks[number]
        with self._open() as file:
            file.seek(block.start)
            stored = file.read(block.end - block.start)
        if block.opcode != Opcode.CHUNK:
            return stored
        try:
            chunk = Chunk.read(ReadDataStream(BytesIO(stored[_RECORD.size :])))
            if chunk.uncompressed_size >= _LARGEST_RECORD:
                raise ValueError("a chunk is too long")
            stream, length = get_chunk_data_stream(chunk, validate_crc=True)
            return bytes(stream.read(length))
        except Exception as error:  # mcap and each decompressor raise their own
            raise self._damage(block.end, error) from None

    def _damage(self, end: int, cause: object) -> LogError:
        return LogError(f"{self._path}: damaged before byte {end} ({cause}).")


def _track(parts: list[tuple[int, bytes]]) -> Track:
    stamps, offsets = np.frombuffer(b"".join(packed for _, packed in parts), "<i8").reshape(-1, 2).T
    counts = [len(packed) // _ENTRY.size for _, packed in parts]
    blocks = np.repeat(np.array([number for number, _ in parts], dtype=np.int64), counts)
    places = blocks * _LARGEST_RECORD + offsets % _LARGEST_RECORD
    order = np.argsort(places, kind="stable")
    return Track(stamps[order], places[order])
