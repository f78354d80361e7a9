import socket
from contextlib import closing, contextmanager

import pytest
from natnet import DataDescriptions, DataFrame, Version
from natnet.packet_buffer import PacketBuffer

from hardware.mocap.optitrack import Stream
from hardware.mocap.poses import yaw_of
from hardware.mocap.settings import MocapSettings, Subject
from hardware.mocap.tracker import Tracker
from tests.flights import shared_data, wait_for


@contextmanager
def track(lab, names=("cf1",), **settings):
    with closing(
        Tracker(MocapSettings(port=lab.mocap_port, **settings), [Subject(n, n) for n in names])
    ) as tracker:
        tracker.await_bodies(range(len(names)), stream=20, bodies=20)
        yield tracker


@pytest.mark.parametrize("version", [(3, 0), (4, 0), (4, 1), (4, 2)])
def test_natnet_reads_the_virtual_server(start_lab, version):
    lab = start_lab(("cf1", "zwölf"), natnet=version, mocap_noise=0)
    lab.fleet.airframe.yaw[:] = 0.7
    with track(lab, ("zwölf", "cf1")) as tracker:
        assert tracker.pose(0).position == (2, 0.5, 0)
        assert yaw_of(wait_for(lambda: tracker.pose(1).quaternion)) == pytest.approx(0.7)


def test_orientation_can_be_ignored(start_lab):
    with track(start_lab(), orientation=False) as tracker:
        first = tracker.pose(0).received_at
        wait_for(lambda: tracker.pose(0).received_at > first + 0.5)
        assert tracker.pose(0).quaternion is None


def test_the_wait_for_a_missing_body_ends(start_lab):
    subjects = [Subject(name, name) for name in ("cf1", "cf9")]
    with closing(Tracker(start_lab().mocap, subjects)) as tracker:
        tracker.await_bodies([0, 1], stream=20, bodies=0.1)
        assert (tracker.bodies, tracker.problem) == ({"cf1"}, None)


def test_a_silent_server_is_reported():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as server:
        server.bind(("127.0.0.1", 0))
        with closing(
            Tracker(MocapSettings(port=server.getsockname()[1]), [Subject("cf1", "cf1")])
        ) as tracker:
            tracker.await_bodies([0], stream=0.5, bodies=20)
            assert "no answer" in tracker.problem and "Unicast" in tracker.problem


def test_the_stream_survives_a_bad_packet_and_a_server_that_forgets_us(start_lab):
    def await_fresh_poses():
        for _ in range(5):
            last = tracker.pose(0).received_at
            wait_for(lambda last=last: tracker.pose(0).received_at > last)

    lab = start_lab()
    with track(lab) as tracker:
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
