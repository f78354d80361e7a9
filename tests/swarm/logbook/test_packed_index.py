import gc
import io

from mcap.reader import make_reader
from mcap.records import ChunkIndex
from mcap.writer import Writer

from swarm.logbook.packed_index import frugal_writer


def entries_in_memory():
    return sum(isinstance(each, ChunkIndex) for each in gc.get_objects())


def written(make, chunks):
    """The file, and how many more index entries there were just before it was finished."""
    gc.collect()
    before, writer = entries_in_memory(), make(file := io.BytesIO())
    writer.start()
    channel = writer.register_channel("/a", "json", 0)
    for chunk in range(chunks):
        writer.add_message(channel, chunk, b"{}", chunk)
        writer.flush()
    kept = entries_in_memory() - before
    writer.finish()
    return file.getvalue(), kept


def test_it_writes_mcaps_own_file_without_keeping_its_entries():
    (plain, kept), (frugal, kept_frugally) = written(Writer, 20), written(frugal_writer, 20)
    assert frugal == plain
    assert len(make_reader(io.BytesIO(frugal)).get_summary().chunk_indexes) == 20
    assert (kept, kept_frugally) == (20, 0)
