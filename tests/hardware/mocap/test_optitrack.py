"""Packets that real copies of Motive sent."""

import struct

import pytest
from natnet import DataDescriptions, DataFrame, Version
from natnet.packet_buffer import PacketBuffer
from natnet.server_info import ServerInfo

from hardware.mocap.optitrack import Route, Stream, route_for
from hardware.mocap.settings import MocapSettings
from tests.flights import shared_data

NO_DESCRIPTIONS = DataDescriptions(*[()] * 7)


def parse(kind, name, version=None):
    payload = shared_data(name).read_bytes()[4:]
    return kind.read_from_buffer(PacketBuffer(payload), version or Version(3, 0))


def captured(frame, descriptions):
    published = []
    stream = Stream(published.append)
    stream.on_descriptions(descriptions)
    stream.on_frame(frame)
    return published[0]


def test_motive_2_decodes_to_the_stated_pose_and_a_lost_body_is_dropped():
    descriptions = parse(DataDescriptions, "natnet3/modeldef_packet_v3.bin")
    frame = parse(DataFrame, "natnet3/mocapframe_packet_v3.bin")
    capture = captured(frame, descriptions)
    position = capture.bodies["RaceQuad"][:3]
    assert position == pytest.approx((0.1744, 1.4471, -0.7343), abs=1e-4)
    upright = position @ MocapSettings(up="y").to_room
    assert upright == pytest.approx((0.1744, 0.7343, 1.4471), abs=1e-4)
    assert capture.markers == [pytest.approx((0.1708, 1.5077, -0.8402), abs=1e-4)]
    object.__setattr__(frame.rigid_bodies[0], "tracking_valid", False)
    assert captured(frame, descriptions).bodies == {}


def test_motive_2_stamps_its_frames_and_reports_its_latency():
    published, frame = [], parse(DataFrame, "natnet3/mocapframe_packet_v3.bin")
    Stream(published.append, shared_data("natnet3/serverinfo_packet_v3.bin").read_bytes()).on_frame(
        frame
    )
    seconds, number, latency = published[0].stamp
    assert number / seconds == pytest.approx(120, rel=0.01) and 0.005 < latency < 0.006


def test_a_body_without_a_description_goes_by_its_id_and_its_markers_are_not_loose():
    frame = parse(DataFrame, "natnet3/mocapframe_packet_occluded_v3.bin")
    capture = captured(frame, parse(DataDescriptions, "natnet3/modeldef_packet_v3.bin"))
    assert (list(capture.bodies), capture.markers) == (["#7"], [])


@pytest.mark.parametrize(
    ("motive", "natnet", "body", "loose"),
    [("1.5.0", "2.5", 1, 2), ("1.7.2", "2.7", 1, 2), ("1.9.0", "2.9", 2, 0)],
)
@pytest.mark.parametrize("number", [1, 2])
def test_motive_1_decodes(motive, natnet, body, loose, number):
    version = parse(ServerInfo, f"natnet2/frame-motive-{motive}-000.bin").nat_net_protocol_version
    name = f"natnet2/frame-motive-{motive}-00{number}.bin"
    capture = captured(parse(DataFrame, name, version), NO_DESCRIPTIONS)
    pose = capture.bodies[f"#{body}"]
    assert str(version).startswith(natnet) and len(capture.markers) == loose
    assert struct.pack("<i7f", body, *pose) in shared_data(name).read_bytes()
    assert sum(part * part for part in pose[3:]) == pytest.approx(1, abs=1e-5)


def test_the_route_is_the_one_that_the_server_announces():
    greeting = shared_data("natnet3/serverinfo_packet_v3.bin").read_bytes()
    assert route_for(greeting, "auto", 0) == Route(True, "239.255.42.99", 1511)
    assert not route_for(greeting[:278] + b"\0" + greeting[279:], "auto", 1).use_multicast
    assert not route_for(greeting, "unicast", 0).use_multicast


def test_a_server_that_announces_nothing_is_tried_both_ways():
    old = bytes(268)
    assert [route_for(old, "auto", attempt).use_multicast for attempt in range(3)] == [0, 1, 0]
    assert route_for(old, "multicast", 0).use_multicast
    moved = bytes(276) + struct.pack("<H?4B", 1600, True, 239, 1, 2, 3)
    assert route_for(moved, "auto", 0) == Route(True, "239.1.2.3", 1600)
