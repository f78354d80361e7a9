"""`swarm init`."""

import shlex
from pathlib import Path

from swarm.errors import MissionError, SwarmError
from swarm.logbook import files
from swarm.mission.importers.rosters import import_lab
from swarm.mission.importers.starter import blank_draft, mission_text, one_line
from swarm.mission.reading.loading import load_mission
from swarm.presentation.printing import tell


def write_starter(
    out: Path, *, roster: Path | None, mocap: Path | None, types: Path | None, overwrite: bool
) -> None:
    if roster is None and (mocap or types):
        raise SwarmError("--mocap and --types go with a roster. Name it with --from.")
    draft = import_lab(roster, mocap, types) if roster else blank_draft()
    for source in (roster, mocap, types):
        files.refuse_to_replace(out, overwrite=overwrite, source=source)
    with files.create(out, overwrite=overwrite) as file:
        file.write(mission_text(draft).encode())
    flown = [member.name for member in draft.members if not member.left_out]
    tell("\n".join(map(one_line, [*draft.notes, f"Wrote {out}, for {', '.join(flown)}."])))
    try:
        load_mission(out)
    except MissionError as error:
        tell(f"It cannot fly as it is:\n{error}")
    else:
        tell(f"Next: swarm check {shlex.quote(str(out))}")
