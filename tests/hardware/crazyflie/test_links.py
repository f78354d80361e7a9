"""Each kind of URI through cflib's own driver, and what is written to a drone over it."""

import functools
import operator
import os
import pty
import select
import socket
import struct
import threading
import tty
from contextlib import ExitStack, closing, suppress

import numpy as np
import pytest
from cflib.cpx import CPXRouter
from cflib.crtp.serialdriver import SerialDriver

from hardware.crazyflie import link as link_module
from hardware.crazyflie.backend import CrazyflieBackend
from hardware.crazyflie.drivers import cache_folder
from hardware.crazyflie.link import Link
from hardware.crazyflie.radio.budget import RadioUri
from hardware.errors import HardwareError
from hardware.interfaces import Commands, Mode, Status
from hardware.mock.radios.dongle import VirtualUsb
from tests.flights import wait_for

pytestmark = pytest.mark.real_time

SETPOINT, PARAMETER_TABLE = 0x70, 0x20


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


def plug_in(stack, lab, limit=0):
    radios = {
        d: RadioUri("0", 80, address=f"E7E7E7E70{d}", limit=limit) for d in range(len(lab.uris))
    }
    usb = VirtualUsb(radios, lab.uris, lambda drone: lab.fleet.faults.listening()[drone])
    return stack.enter_context(closing(usb))


def connected(stack, uri, parameters=None):
    link = stack.enter_context(closing(Link("cf1", uri, parameters)))
    link.connect()
    wait_for(lambda: link.open)
    return link


def test_a_shared_radio_carries_on_past_a_dead_link_and_a_late_spare_then_stops_all(
    start_lab, stack, monkeypatch
):
    monkeypatch.setattr(link_module, "_SILENCE_TIMEOUT", 1.5)
    names, cut = ("a", "b", "cut", "late"), {"at": 0, "fault": "link_loss", "drone": "cut"}
    lab = start_lab(names, faults=[cut], switch_on={"late": 0.5}, protocol=8)
    usb = plug_in(stack, lab)
    backend = CrazyflieBackend(dict(zip(names, usb.uris.values(), strict=True)), lab.mocap)
    stack.callback(backend.close)
    assert backend.read(0).linked.tolist() == [True, True, True, False]
    backend.watch_for([3])
    lab.fleet.faults.start_clock("start", lab.fleet.time)

    mode = np.array([Mode.VELOCITY] * 3 + [Mode.IDLE])
    commands = Commands(mode, np.tile([0, 0, 0.1], (4, 1)), np.zeros(4))
    wait_for(lambda: backend.send(commands) or backend.read(0).linked[3])
    a, b, dead, _ = (drone.heard[SETPOINT] for drone in usb.drones.values())
    assert a == pytest.approx(b, rel=0.1) and a > 10 * dead + 20
    assert lab.fleet.airframe.aloft[:2].all()

    backend.emergency_stop()
    wait_for(lambda: (backend.read(0).status[[0, 1, 3]] & Status.LOCKED).all())


def test_after_an_outage_the_setpoint_that_was_on_the_air_is_not_flown(start_lab, stack):
    lab, flown = start_lab(), []
    lab.fleet.set_velocity = lambda _, velocity, __: flown.append(velocity[0])
    usb = plug_in(stack, lab)
    send = connected(stack, usb.uris[0]).crazyflie.commander.send_velocity_world_setpoint
    tried, drone = [], usb.drones[0]
    write = usb.dongles[0].write

    def lose_setpoint_one(*, data, **options):
        lost = bytes(data)[2:6] == struct.pack("<f", 1)
        tried.extend([1] * lost)
        drone.listening = lambda: not lost
        write(data=data, **options)

    usb.dongles[0].write = lose_setpoint_one
    send(1, 0, 0, 0)
    wait_for(lambda: tried)
    send(2, 0, 0, 0)
    assert wait_for(lambda: flown) == [2] and tried == [1]


def test_an_unplugged_dongle_is_reported_without_a_traceback(start_lab, stack, capfd):
    lab = start_lab(("a", "b"))
    usb = plug_in(stack, lab)
    with closing(
        CrazyflieBackend(dict(zip("ab", usb.uris.values(), strict=True)), lab.mocap)
    ) as backend:
        usb.dongles[0].plugged_in = False
        assert wait_for(backend.news) == ["radio 0 has failed: No such device."]
        wait_for(lambda: backend.read(0).silence.min() > 0.3)
    assert "Traceback" not in capfd.readouterr().err


def test_tables_are_cached_in_the_users_folder_and_a_rate_limit_is_passed_on(start_lab, stack):
    usb = plug_in(stack, start_lab(), limit=500)
    asked = usb.drones[0].heard
    with ExitStack() as first:
        assert connected(first, usb.uris[0]).crazyflie.link.rate_limit == 500
    cold = asked[PARAMETER_TABLE]
    connected(stack, usb.uris[0])
    assert cold > 5 and asked[PARAMETER_TABLE] == cold + 1
    assert cache_folder().is_relative_to(os.environ["XDG_CACHE_HOME"])
    assert cache_folder().stat().st_mode & 0o077 == 0


def test_the_users_parameters_are_written_and_replace_the_defaults(start_lab):
    wanted = {"ring.effect": 7, "locSrv.extPosStdDev": 0.5}
    lab = start_lab(spec={"parameters": ["ring.effect"]})
    with closing(CrazyflieBackend({"cf1": lab.uris[0]}, lab.mocap, parameters={"cf1": wanted})):
        values = lab._firmware[0].parameters.values
        assert values | wanted == values and values["stabilizer.estimator"] == 2


def test_a_parameter_that_the_drone_cannot_take_is_explained(start_lab, stack):
    link = connected(stack, start_lab().uris[0])
    for name, value, cause in [
        ("kalman.initalYaw", 1, "no kalman.initalYaw. Did you mean kalman.initialYaw"),
        ("commander.enHighLevel", 0.5, "is a uint8_t, which cannot hold 0.5"),
        ("commander.enHighLevel", 300, "cannot hold 300"),
    ]:
        with pytest.raises(HardwareError, match=cause):
            link._vet(name, value)


def bridge(stack, lab, channel, take, wrap):
    """Passes CPX frames between a descriptor and a virtual drone. `take` cuts one from a buffer."""
    drone = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
    drone.connect(("127.0.0.1", int(lab.uris[0].rpartition(":")[2])))
    over = threading.Event()

    def run():
        unread, descriptor = bytearray(), channel()
        with suppress(OSError):
            while not over.is_set():
                for ready in select.select([descriptor, drone], [], [], 0.05)[0]:
                    if ready is drone:
                        os.write(descriptor, wrap(b"\x0b\x03" + drone.recv(64)))
                        continue
                    unread += os.read(descriptor, 4096)
                    while (frame := take(unread, descriptor)) is not None:
                        if frame[1:2] == b"\x03":
                            drone.send(frame[2:])

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    stack.callback(lambda: over.set() or thread.join())


def assert_its_reader_ends(connect, hang_up):
    before = set(threading.enumerate())
    assert connect().battery > 4
    (reader,) = (
        each for each in set(threading.enumerate()) - before if isinstance(each, CPXRouter)
    )
    hang_up()
    wait_for(lambda: not reader.is_alive())


def test_tcp_and_a_peer_that_hangs_up(start_lab, stack):
    def take(unread, _):
        size = 2 + int.from_bytes(unread[:2], "little")
        if len(unread) < max(size, 3):
            return None
        frame, unread[:] = unread[2:size], unread[size:]
        return frame

    server = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
    peers = []

    def accept():
        peers.append(stack.enter_context(server.accept()[0]))
        return peers[0].fileno()

    bridge(stack, start_lab(), accept, take, lambda body: struct.pack("<H", len(body)) + body)
    assert_its_reader_ends(
        lambda: connected(stack, f"tcp://127.0.0.1:{server.getsockname()[1]}"),
        lambda: peers[0].shutdown(socket.SHUT_WR),
    )


def test_serial_a_pulled_cable_and_a_port_that_stays_silent(start_lab, stack, monkeypatch, capsys):
    clear_to_send = b"\xff\0"

    def take(unread, descriptor):
        size = len(unread) > 1 and unread[1] and unread[1] + 1
        if len(unread) < 2 + size:
            return None
        frame, unread[:] = unread[2 : 1 + size], unread[2 + size :]
        os.write(descriptor, clear_to_send * bool(size))
        return frame

    def wrap(body):
        frame = bytes([0xFF, len(body)]) + body
        return frame + bytes([functools.reduce(operator.xor, frame)])

    def greet():
        while not select.select([board], [], [], 0.05)[0]:
            os.write(board, clear_to_send)
        return board

    (board, port), (_, silent) = pty.openpty(), pty.openpty()
    tty.setraw(port)
    devices = {"ttyUSB7": os.ttyname(port), "ttyUSB8": os.ttyname(silent)}
    monkeypatch.setattr(SerialDriver, "get_devices", lambda _: devices)
    lab, cable = start_lab(), stack.enter_context(ExitStack())
    cable.callback(os.close, board)
    bridge(cable, lab, greet, take, wrap)
    assert_its_reader_ends(lambda: connected(stack, "serial://ttyUSB7"), cable.close)
    monkeypatch.setattr(link_module, "_SILENCE_TIMEOUT", 0.2)
    with pytest.raises(HardwareError, match="serial://ttyUSB8: no answer"):
        Link("cf2", "serial://ttyUSB8").connect()
    assert capsys.readouterr().out == ""
