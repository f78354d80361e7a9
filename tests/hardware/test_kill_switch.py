import queue
import threading
from contextlib import closing, contextmanager
from functools import partial

import pytest

from hardware import kill_switch
from hardware.errors import HardwareError
from hardware.kill_switch import KillSwitch, KillSwitchSettings
from hardware.mock.lab.kill_switch import VirtualSwitch

pytestmark = pytest.mark.real_time


@contextmanager
def watching(**settings):
    heard = queue.SimpleQueue()
    switch = KillSwitch(
        KillSwitchSettings(**settings),
        on_press=partial(heard.put, "pressed"),
        on_loss=partial(heard.put, "lost"),
    )
    with closing(switch):
        yield switch.port, partial(heard.get, timeout=20)
    assert heard.empty()


@pytest.fixture
def button():
    with closing(VirtualSwitch()) as switch:
        yield switch


@pytest.mark.parametrize(
    ("action", "news"), [("press", "pressed"), ("fall_silent", "lost"), ("close", "lost")]
)
def test_a_microcontroller_is_heard_and_missed(button, action, news):
    with watching(port=button.port) as (_, hear):
        getattr(button, action)()
        assert hear() == news


def test_a_switch_that_was_lost_still_stops_the_motors(button):
    with watching(port=button.port) as (_, hear):
        button.fall_silent()
        assert hear() == "lost"
        button.press()
        assert hear() == "pressed"


def test_a_plain_switch_tells_a_press_from_a_pulled_plug():
    """pyserial's loopback port wires RTS to CTS and DTR to DSR, as the switch does."""
    with watching(port="loop://", kind="line") as (port, hear):
        port.rts = False
        assert hear() == "pressed"
    with watching(port="loop://", kind="line") as (port, hear):
        port.dtr = port.rts = False
        assert hear() == "lost"


def test_a_switch_that_is_not_ready_is_refused(button, monkeypatch):
    def refusal(**settings):
        threads = threading.active_count()
        with pytest.raises(HardwareError) as raised, watching(**settings):
            pass
        assert threading.active_count() <= threads
        return str(raised.value)

    monkeypatch.setattr(kill_switch, "_BOOT_TIMEOUT", 0.2)
    assert "absent cannot be opened" in refusal(port="absent")
    assert "cannot be read" in refusal(port=button.port, kind="line")
    assert "is not connected: ri is low" in refusal(port="loop://", kind="line", loop="ri")
    button.press()
    assert refusal(port=button.port).endswith("is pressed. Release it.")
    button.fall_silent()
    assert "sends no heartbeat" in refusal(port=button.port)
