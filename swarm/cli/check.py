"""`swarm check`, which `swarm fly` also runs first."""

import json
import sys
from contextlib import redirect_stdout
from dataclasses import asdict
from pathlib import Path

from swarm.check.finding import Finding, Severity
from swarm.check.fitness import check, failures
from swarm.cli.dry_run import simulate
from swarm.cli.output import FAILED, MARKS, SUCCESS, checklist_line, show, tell
from swarm.cli.session import amended
from swarm.errors import Refusal
from swarm.mission.loading import load_mission
from swarm.mission.schema import Mission


def check_file(path: Path, *, law: str | None, as_json: bool) -> int:
    with redirect_stdout(sys.stderr):  # a user's law may print
        findings = check(amended(load_mission(path)[0], law=law), simulate)
    fit = not failures(findings)
    verdict = f"{path} is {'fit' if fit else 'not fit'} to fly."
    (tell if as_json else show)("\n".join([*map(_line, findings), verdict]))
    if as_json:
        problems = [str(finding) for finding in failures(findings)]
        print(
            json.dumps({"fit": fit, "problems": problems, "findings": list(map(asdict, findings))})
        )
    return SUCCESS if fit else FAILED


def require_fit(mission: Mission) -> None:
    tell("checking the mission")
    findings = check(mission, simulate)
    for finding in findings:
        if finding.severity is not Severity.OK:
            tell(_line(finding))
    if failed := failures(findings):
        raise Refusal("the mission fails its check, so nothing flew.", list(map(str, failed)))


def _line(finding: Finding) -> str:
    return checklist_line(MARKS[finding.severity], finding.check, str(finding))
