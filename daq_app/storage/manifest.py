"""All of a run that is not samples, as the JSON that the journal and the run file share."""

import json
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any, NamedTuple

from daq_app.records import Event, RigSource, RunInfo


class Stream(NamedTuple):
    """Values that share their times: one instrument's samples, or the commands it was given."""

    instrument: str
    commands: bool = False


@dataclass
class Manifest:
    """What a run is, and what happened in it."""

    info: RunInfo
    channels: dict[str, list[tuple[str, str]]]  # instrument -> (channel, unit)
    commands: dict[str, str] = field(default_factory=dict)  # instrument -> unit
    events: list[Event] = field(default_factory=list)
    truth: Mapping[str, Any] | None = None
    identity: str = field(default_factory=lambda: uuid.uuid4().hex)  # ties a run file to its journal

    def width(self, stream: Stream) -> int:
        """Numbers in a row: the time, then the values."""
        return 2 if stream.commands else 1 + len(self.channels[stream.instrument])


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {entry.name: getattr(value, entry.name) for entry in fields(value)}
    if isinstance(value, Mapping):
        return dict(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)


def to_json(content: Any) -> str:
    return json.dumps(content, default=_plain, skipkeys=True)


def event_from(stored: Mapping[str, Any]) -> Event:
    return Event(stored["time"], stored["kind"], stored["reason"], stored["data"])


def manifest_from(text: str | bytes) -> Manifest:
    stored = json.loads(text)
    known = {entry.name for entry in fields(RunInfo)}
    info = {key: value for key, value in stored["info"].items() if key in known}
    if rig := info["rig"]:
        info["rig"] = RigSource(rig["text"], rig["label"], tuple(rig["overrides"]), rig["attachments"])
    return Manifest(
        RunInfo(**{**info, "sources": tuple(info["sources"])}),
        {name: [(channel, unit) for channel, unit in listed] for name, listed in stored["channels"].items()},
        stored["commands"],
        [event_from(event) for event in stored["events"]],
        stored["truth"],
        stored["identity"],
    )
