"""Whether each Crazyradio can carry its drones, and a better way to share them out if not."""

import math
from collections.abc import Iterator, Mapping
from itertools import combinations, count

from hardware.crazyflie.radio.budget import Radio, RadioUri, radios_of
from swarm.check.finding import Finding
from swarm.mission.reading.checks import unreachable
from swarm.mission.schema import Mission

_COMFORTABLE = 25.0
_CHANNEL_GAP = 2
# A Crazyradio 2.0 stops here. Wi-Fi is busiest at the low end, so new channels count down.
_HIGHEST_CHANNEL = 100


def setpoint_rate(mission: Mission) -> float:
    """What the drone that is worst off gets."""
    radios = radios_of(mission.uris)
    return min([mission.rate, *(radio.setpoint_rate(n) for radio in radios for n in radio.drones)])


def check_radios(mission: Mission) -> Iterator[Finding]:
    for name, cause, way_out in unreachable(mission):
        yield Finding.graded("radio", 0.0, (name,), cause, warns=True, way_out=way_out)
    radios = radios_of(mission.uris)
    if not radios:
        return
    needed = min(mission.safety.min_setpoint_rate, mission.rate)
    wanted = max(needed, min(_COMFORTABLE, mission.rate))
    rate, name, radio = min(
        ((each.setpoint_rate(name), name, each) for each in radios for name in each.drones),
        key=lambda entry: entry[0],
    )
    channels = len({uri.channel for uri in radio.drones.values()})
    load = f"{len(radio.drones)} drone{'s' * (len(radio.drones) > 1)}"
    load += f" on {channels} channels" * (channels > 1)
    way_out = _proposal(radios, wanted)
    if radio.drones[name].limit:
        way_out = f"Raise or remove {name}'s `rate_limit`"
    yield Finding.graded(
        "radio",
        0.0,
        tuple(radio.drones),
        f"radio {radio.dongle} carries {load}, and gives {name} "
        f"{math.floor(min(rate, mission.rate))} setpoints a second; {needed:g} are needed",
        fails=rate < needed,
        warns=rate < wanted,
        way_out=way_out,
    )
    for first, second in combinations(radios, 2):
        if clash := _clash(first, second):
            yield Finding.graded(
                "radio",
                0.0,
                (*first.drones, *second.drones),
                f"radios {first.dongle} and {second.dongle} use channels {clash[0]} and "
                f"{clash[1]}, and will jam each other, which no dry run shows",
                warns=True,
                way_out=_proposal(radios, wanted),
            )
            break


def better_assignment(uris: Mapping[str, RadioUri], rate: float) -> dict[str, RadioUri]:
    """One channel to a dongle, and few enough drones on each to get this rate.

    Changing a drone's channel means writing to it, so as many as can keep theirs.
    """

    def carries(size: int) -> bool:
        radio = Radio("", {str(n): RadioUri("", 0, address=str(n)) for n in range(size)})
        return radio.setpoint_rate("0") >= rate

    most = next(size for size in count(1) if not carries(size + 1))
    even = math.ceil(len(uris) / math.ceil(len(uris) / most))
    groups: dict[tuple[int, str], list[str]] = {}
    movers = []
    for name, uri in uris.items():
        setting = uri.channel, uri.rate
        usable = setting in groups or all(abs(uri.channel - c) >= _CHANNEL_GAP for c, _ in groups)
        sharing = sum((each.channel, each.rate) == setting for each in uris.values())
        if usable and len(groups.setdefault(setting, [])) < (most if sharing <= most else even):
            groups[setting].append(name)
        else:
            movers.append(name)
    for name in movers:
        roomy = [setting for setting, names in groups.items() if len(names) < even]
        groups.setdefault(roomy[0] if roomy else (_free_channel(groups), "2M"), []).append(name)
    dongles = list(dict.fromkeys(uri.dongle for uri in uris.values()))
    dongles += [
        str(n) for n in range(len(dongles), len(dongles) + len(groups)) if str(n) not in dongles
    ]
    return {
        name: uris[name]._replace(dongle=dongle, channel=channel, rate=data_rate)
        for dongle, ((channel, data_rate), names) in zip(dongles, groups.items(), strict=False)
        for name in names
    }


def _free_channel(taken: Mapping[tuple[int, str], object]) -> int:
    def room(channel: int) -> int:
        return min([10, *(abs(channel - each) for each, _ in taken)])

    return max(range(_HIGHEST_CHANNEL, -1, -1), key=room)


def _proposal(radios: list[Radio], rate: float) -> str:
    uris = {name: uri for radio in radios for name, uri in radio.drones.items()}
    shared = radios_of({name: str(uri) for name, uri in better_assignment(uris, rate).items()})
    parts = []
    for radio in shared:
        uri = next(iter(radio.drones.values()))
        parts.append(
            f"radio://{uri.dongle}/{uri.channel}/{uri.rate}/… for {', '.join(radio.drones)}"
        )
    moved = [
        name
        for radio in shared
        for name, uri in radio.drones.items()
        if uri.drone != uris[name].drone
    ]
    retune = f". First write the new channel to {', '.join(moved)} with cfclient" if moved else ""
    return f"Use {len(shared)} Crazyradio{'s' * (len(shared) > 1)}: {'; '.join(parts)}{retune}"


def _clash(first: Radio, second: Radio) -> tuple[int, int] | None:
    pairs = ((a.channel, b.channel) for a in first.drones.values() for b in second.drones.values())
    return next((pair for pair in pairs if abs(pair[0] - pair[1]) < _CHANNEL_GAP), None)
