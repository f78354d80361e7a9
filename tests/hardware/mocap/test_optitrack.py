import math
import socket
from contextlib import closing

import pytest
from natnet import DataDescriptions, DataFrame, Version
from natnet.packet_buffer import PacketBuffer

from hardware.errors import HardwareError
from hardware.mocap.optitrack import Stream
from hardware.mocap.poses import sighting
from hardware.mocap.settings import MocapSettings
from hardware.mocap.tracker import Tracker
from tests.flights import shared_data, wait_for


def track(lab, **settings):
    return closing(Tracker(MocapSettings(port=lab.mocap_port, **settings)))


@pytest.mark.parametrize("version", [(3, 0), (4, 0), (4, 1), (4, 2)])
def test_natnet_reads_the_virtual_server(start_lab, version):
    lab = start_lab(("cf1", "zwölf"), natnet=version, mocap_noise=0)
    lab.fleet.airframe.yaw[:] = 0.7
    with track(lab) as tracker:
        tracker.await_bodies(["cf1", "zwölf"], 20)
        assert tracker.pose("zwölf").position == (2, 0.5, 0)
        wait_for(lambda: tracker.pose("cf1").yaw == pytest.approx(0.7))


def test_orientation_can_be_ignored(start_lab):
    with track(start_lab(), orientation=False) as tracker:
        assert math.isnan(wait_for(lambda: tracker.pose("cf1")).yaw)


def test_a_missing_body_is_named_beside_those_present(start_lab):
    with track(start_lab()) as tracker:
        tracker.await_bodies(["cf1"], 20)
        with pytest.raises(HardwareError, match="no body named cf9; it tracks cf1"):
            tracker.await_bodies(["cf1", "cf9"], 0)


def test_a_silent_server_is_reported():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as server:
        server.bind(("127.0.0.1", 0))
        tracker = Tracker(MocapSettings(port=server.getsockname()[1]))
        with closing(tracker), pytest.raises(HardwareError, match=r"no answer.*Unicast"):
            tracker.await_bodies(["cf1"], 0.5)


def test_the_stream_survives_a_bad_packet_and_a_server_that_forgets_us(start_lab):
    def await_fresh_poses():
        for _ in range(5):
            last = tracker.pose("cf1")
            wait_for(lambda last=last: tracker.pose("cf1") is not last)

    lab = start_lab()
    with track(lab) as tracker:
        tracker.await_bodies(["cf1"], 20)
        (client,) = lab._natnet._heard_at
        lab._mocap.sendto(b"\x07\0\x02\0\0\0", client)
        await_fresh_poses()
        assert list(lab._natnet._heard_at) == [client], "it recovers without connecting anew"
        lab.pause()
        lab._natnet._heard_at.clear()
        lab.start()
        await_fresh_poses()


def test_real_motive_packets_decode_and_a_lost_body_is_dropped():
    def parse(kind, name):
        payload = shared_data(f"natnet3/{name}_packet_v3.bin").read_bytes()[4:]
        return kind.read_from_buffer(PacketBuffer(payload), Version(3, 0))

    published = []
    stream = Stream(True, published.append)
    stream.on_descriptions(parse(DataDescriptions, "modeldef"))
    frame = parse(DataFrame, "mocapframe")
    stream.on_frame(frame)
    assert published[0]["RaceQuad"].position == pytest.approx((0.1744, 1.4471, -0.7343), abs=1e-4)
    object.__setattr__(frame.rigid_bodies[0], "tracking_valid", False)
    stream.on_frame(frame)
    assert published[1] == {}


def test_zeros_and_nans_are_no_sighting():
    assert sighting(0, (0, 0, 0), (0, 0, 0, 0)) is None
    assert sighting(0, (1, math.nan, 0), (0, 0, 0, 1)) is None
    assert sighting(0, (1, 1, 1), (0, 0, 0, 0)).quaternion is None
