import re

import numpy as np
import pytest

from hardware.crazyflie.radio.budget import RadioUri, radios_of
from hardware.mock.radios.airtime import Airtime
from swarm.check.fitness import analyse
from swarm.check.radios import better_assignment, check_radios, setpoint_rate
from swarm.runtime.dry_run import mock_of
from tests.flights import bare, dry_run, example


def row_of(uris, **sections):
    drones = {f"cf{n}": {"uri": uri} for n, uri in enumerate(uris)}
    return bare({name: [n, 0] for n, name in enumerate(drones)}, drones=drones, **sections)


def on(dongle, channel, count, first=0):
    return [f"radio://{dongle}/{channel}/2M/E7E7E7E7{n:02X}" for n in range(first, first + count)]


@pytest.mark.parametrize(
    ("uri", "parsed"),
    [
        ("radio://00/80", ("0", 80, "2M", "E7E7E7E7E7", 0)),
        (
            "radio://ab12cd34ef/5/250k/e701?rate_limit=90",
            ("AB12CD34EF", 5, "250K", "000000E701", 90),
        ),
        ("radio://*/80/2M/E7E7E7E701", None),
        ("radio://0/200/2M", None),
        ("udp://127.0.0.1:19850", None),
    ],
)
def test_uris(uri, parsed):
    assert RadioUri.parse(uri) == parsed


@pytest.mark.parametrize(("count", "severity"), [(4, "ok"), (8, "warning"), (14, "failure")])
def test_a_radio_is_graded_by_its_load(count, severity):
    (finding,) = (each for each in analyse(row_of(on(0, 80, count))) if each.check == "radio")
    assert finding.severity == severity and f"carries {count} drones" in finding.text


def test_the_assignment_that_a_refusal_gives_passes():
    (refusal,) = check_radios(row_of(on(0, 80, 14)))
    assert "Use 3 Crazyradios: radio://0/80/2M/… for cf0, " in refusal.way_out
    uris = {
        name: f"{start}E7E7E7E7{int(name[2:]):02X}"
        for start, names in re.findall(r"(radio://\S+/)… for ([\w, ]+)", refusal.way_out)
        for name in names.split(", ")
    }
    assert len(uris) == 14
    assert [each.severity for each in check_radios(row_of(uris.values()))] == ["ok"]


def test_any_fleet_is_shared_out_within_the_budget_on_channels_that_do_not_jam():
    random = np.random.default_rng(0)
    for _ in range(60):
        uris = {
            str(n): RadioUri(
                str(random.integers(3)), int(random.choice([80, 81, 90])), address=f"{n:010}"
            )
            for n in range(random.integers(1, 50))
        }
        radios = radios_of({n: str(uri) for n, uri in better_assignment(uris, 25).items()})
        assert sorted(name for radio in radios for name in radio.drones) == sorted(uris)
        assert min(radio.setpoint_rate(name) for radio in radios for name in radio.drones) >= 25
        channels = sorted(
            c for radio in radios for c in {uri.channel for uri in radio.drones.values()}
        )
        assert len(channels) == len(radios) and (np.diff(channels) >= 2).all()


def test_two_channels_on_a_dongle_cost_time_and_need_no_drone_retuned():
    mixed = row_of(on(0, 80, 3) + on(0, 90, 3, first=3))
    assert setpoint_rate(mixed) < 0.75 * setpoint_rate(row_of(on(0, 80, 6)))
    (finding,) = check_radios(mixed)
    assert "on 2 channels" in finding.text and "cfclient" not in finding.way_out


@pytest.mark.parametrize(
    ("uris", "words"),
    [
        (on(0, 80, 1) + on(1, 81, 1, first=1), "will jam each other"),
        (on(0, 80, 1) + on(1, 80, 1), "cf1 has the same `uri` as cf0"),
        (["radio://*/80/2M/E7E7E7E701"], "Put its number in place of *"),
        (["radio://0/80/2M/E7E7E7E701?rate_limit=20"], "remove cf0's `rate_limit`"),
    ],
)
def test_other_troubles(uris, words):
    assert any(words in str(finding) for finding in check_radios(row_of(uris)))


@pytest.mark.parametrize("count", [2, 5, 8, 16])
def test_the_dry_run_gives_each_drone_what_the_check_says(count):
    mission = row_of(on(0, 80, count))
    air = Airtime(mission.names, radios_of(mission.uris))
    turns = [air.delays(k / 50, (k + 1) / 50, np.ones(count, bool)) < np.inf for k in range(500)]
    assert np.mean(turns, axis=0) * 50 == pytest.approx([setpoint_rate(mission)] * count, rel=0.02)


def test_a_dry_run_feels_a_starved_radio():
    slow = {
        name: {"uri": f"{uri}?rate_limit=8"} for name, uri in zip("ab", on(0, 80, 2), strict=True)
    }
    flown = dry_run(bare({"a": [0, 0], "b": [1, 1]}, drones=slow, duration=1))
    assert "Check its link's rate" in flown.summary["problems"][0]
    assert mock_of(example("paper.yaml")).survey().readings.latency.min() > 0.04
