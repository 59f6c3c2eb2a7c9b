"""Switching a rig's heaters off from outside its engine."""

import threading
import time
from collections.abc import Callable, Collection
from functools import partial

from daq_app.rig import Rig
from daq_app.runtime.device import Device
from daq_app.runtime.devices import build_devices


def heat_sources(rig: Rig) -> list[str]:
    """The instruments that must be off for the rig to be safe. The pump is not one: it may only help."""
    return [*rig.heater_supplies, *filter(None, [rig.heater.relay])]


def prepare_cut(rig: Rig, patience: float) -> Callable[[], set[str]]:
    """Load the drivers now, and return the call that cuts every heat source."""
    build_devices(rig, only=heat_sources(rig))
    return partial(cut_off, rig, heat_sources(rig), patience)


def cut_off(rig: Rig, names: Collection[str], patience: float) -> set[str]:
    """Switch these instruments off, all at once. Returns those that did not confirm it in time."""
    devices = build_devices(rig, only=names)
    unconfirmed = set(names)
    deadline = time.monotonic() + patience

    def keep_trying(device: Device) -> None:
        while time.monotonic() < deadline and device.name in unconfirmed:
            try:
                device.switch_off()
                unconfirmed.discard(device.name)
            except Exception:  # nothing is left to report to, so only trying again can help
                time.sleep(0.05)
        device.close()

    threads = [threading.Thread(target=keep_trying, args=(devices[name],), daemon=True) for name in names]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(max(0.0, deadline + 1.0 - time.monotonic()))
    return set(unconfirmed)
