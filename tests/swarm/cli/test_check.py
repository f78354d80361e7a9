import json
from pathlib import Path

from tests.flights import CONFIGS, invoke, mission_text


def test_a_fit_mission_exits_with_0():
    checked = invoke("check", CONFIGS / "short.yaml", "--json")
    report = json.loads(checked.stdout)
    assert (checked.returncode, report["fit"], report["problems"]) == (0, True, [])
    assert set(report["findings"][0]) == {"severity", "check", "t", "drones", "text", "way_out"}
    assert checked.stderr.endswith("is fit to fly.\n") and not list(Path().iterdir())


def test_half_the_papers_formation_is_refused_by_check_and_by_fly():
    half = [{"from": 15, "to": 25, "scale_to": [0.5, 0.5]}]
    Path("m.yaml").write_text(mission_text("paper.yaml", maneuver=half))
    finding = "cf5 and cf7 come within 0.20 m at 25.0 s, and are too close from 21.5 s"
    checked = invoke("check", "m.yaml")
    assert checked.returncode == 1 and finding in checked.stdout

    refused = invoke("fly", "m.yaml", "--emulate", "--json")
    summary = json.loads(refused.stdout)
    assert (refused.returncode, summary["outcome"]) == (1, "refused")
    assert summary["problems"][0].startswith(finding) and "connecting" not in refused.stderr
