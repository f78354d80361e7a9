"""The whole check."""

from collections.abc import Callable, Iterable

import numpy as np

from swarm.check.blackout import check_blackout
from swarm.check.cameras import stream_flaws
from swarm.check.course import Course, check_course
from swarm.check.dynamics import check_dynamics
from swarm.check.finding import Finding, Severity
from swarm.check.radios import check_radios
from swarm.check.rehearsal import as_rehearsed, check_dry_run
from swarm.flight.tick import Tick
from swarm.mission.schema import Mission


def analyse(mission: Mission) -> list[Finding]:
    """All that can be said without flying."""
    course = Course(mission)
    findings = [*check_dynamics(mission), *check_course(mission, course)]
    findings += [check_blackout(mission, course), *check_radios(mission)]
    mock = mission.mock
    for item in stream_flaws(mission.safety, mock.mocap_noise, mock.mocap_latency, np.empty(0)):
        text, way_out = f"on the mock, {item.text}".rsplit(". ", 1)
        findings.append(
            Finding.graded(
                "mocap", 0.0, (), text, fails=not item.passed, warns=True, way_out=way_out
            )
        )
    if not mission.safety.filter:
        text, way_out = "the separation filter is off", "Remove `safety.filter`"
        findings.append(
            Finding.graded("separation", 0.0, mission.names, text, warns=True, way_out=way_out)
        )
    return findings


def check(mission: Mission, simulate: Callable[[Mission], Iterable[Tick]]) -> list[Finding]:
    """The analysis and then, unless that fails, a dry run."""
    mission = as_rehearsed(mission)
    findings = analyse(mission)
    if not failures(findings):
        findings += check_dry_run(mission, simulate(mission))
    return findings


def failures(findings: Iterable[Finding]) -> list[Finding]:
    return [finding for finding in findings if finding.severity is Severity.FAILURE]
