"""Turning a journal into a run file with its points: at a normal stop, and after a crash."""

import os
from contextlib import suppress
from pathlib import Path

from daq_app.errors import InputError
from daq_app.records import Recording, Result
from daq_app.storage import places
from daq_app.storage.manifest import Manifest
from daq_app.storage.run_file import is_journal, is_published, open_journal, read_published, require_published

_LONG_RUN = 30_000_000  # bytes
_MARGIN = 5.0  # s
_COMMAND_UNITS = {"supply": "V", "analog-supply": "V", "analog-pump": "rpm", "masterflex": "rpm"}


def finish_run(path: str | Path) -> Result:
    """Publish a run and reduce it. Safe to repeat, and to kill at any moment.

    The raw data is published even if it cannot be reduced; the result then has no points, and a warning.
    """
    run = places.run_path_of(path)
    journal = places.beside(run, places.JOURNAL)
    if os.path.lexists(journal) or os.path.lexists(places.beside(run, places.LOCK)):
        with places.RunLock(run):
            if os.path.lexists(journal):  # unless whoever held the lock has just published it
                return _finish(run, journal)
    require_published(run)
    return _reduce(run)


def unfinished_runs(folder: str | Path) -> list[Path]:
    """The runs in a folder that were cut off. Those still being recorded are not among them."""
    journals = filter(is_journal, sorted(Path(folder).glob(f"?*{places.JOURNAL}")))
    runs = map(places.run_path_of, journals)
    return [run for run in runs if not is_published(run) and not places.is_being_recorded(run)]


def _finish(run: Path, journal: Path) -> Result:
    from daq_app.storage import run_writer

    with open_journal(journal) as reader, run_writer.drafting(run) as draft:
        if os.path.lexists(run):
            _require_published_from(run, reader.manifest)
            result = _reduce(run)
        else:
            _name_command_units(reader.manifest)
            run_writer.write_draft(draft, reader.manifest, reader.tables())
            result = _reduce(draft)
            run_writer.add_result(draft, result)
            run_writer.publish(draft, run)
    with suppress(OSError):  # on Windows a reader may have it open; it does no harm, and `recover` clears it
        places.beside(run, places.RESERVE).unlink(missing_ok=True)
        if reader.damaged:
            journal.rename(places.beside(journal, ".damaged"))
        else:
            journal.unlink()
    return result


def _require_published_from(run: Path, manifest: Manifest) -> None:
    from daq_app.storage.layout import open_run_file

    with suppress(InputError), open_run_file(run) as (_, published):
        if published.identity == manifest.identity and len(published.events) >= len(manifest.events):
            return
    raise InputError(
        f"{run}: another file has taken this run's name, and nothing is overwritten. "
        "Move that file away, and recover the run again."
    )


def _name_command_units(manifest: Manifest) -> None:
    from daq_app.rig import build_rig

    with suppress(InputError):
        instruments = build_rig(manifest.info.rig).instruments if manifest.info.rig else {}
        for name in manifest.commands.keys() & instruments.keys():
            manifest.commands[name] = _COMMAND_UNITS.get(instruments[name].kind, "")


def _reduce(path: Path) -> Result:
    long = path.stat().st_size > _LONG_RUN
    recording = read_published(path, spans=spans_needed(read_published(path, channels=())) if long else None)
    try:
        from daq_app.results.curve import reduce_recording

        return reduce_recording(recording)
    except Exception as error:  # whatever it is, it must not stand between the samples and their file
        return _unreduced(recording, f"The run is saved, but could not be reduced: {error}")


def spans_needed(bare: Recording) -> list[tuple[float, float]] | None:
    """A run's own points and its CHF come from their windows alone, so a long run need not fit in memory."""
    if bare.info.origin == "imported":
        return None
    windows = [(e.data["t_start"], e.data["t_end"]) for e in bare.events if e.kind in ("point", "crisis")]
    windows += [(edit.t_start, edit.t_end) for edit in bare.edits if edit.action == "add"]
    return [(start - _MARGIN, end + _MARGIN) for start, end in [(0.0, 0.0), *windows]]


def _unreduced(recording: Recording, warning: str) -> Result:
    ends = [event.data.get("end", "fault") for event in recording.events if event.kind == "end"]
    simulated = recording.info.origin == "simulated"
    return Result(ends[-1] if ends else "fault", [], None, recording.events, [warning], simulated=simulated)
