"""A link through pyvisa."""

import contextlib
import select
import socket
import threading
from typing import Any

import pyvisa
from pyvisa import constants

from drivers.errors import InstrumentError
from drivers.link import LineSettings, link_lost, timed_out

_LONGEST_REPLY = 1024
_OPEN_TIMEOUT_MS = 1000
_CLOSED = "the instrument closed the connection"
_managers = threading.Lock()  # pyvisa builds its shared manager without a lock


class VisaLink:
    """One session, kept open for as long as it works.

    `clear()` is never called: on a socket that its peer has closed it spins for ever.
    """

    def __init__(self, address: str, settings: LineSettings, library: str | None = None) -> None:
        self._address, self._settings = address, settings
        self._serial = address.upper().startswith("ASRL")
        self._resource: Any = None
        # USB and GPIB need a vendor's VISA, which pyvisa prefers when it is given no library.
        plain = self._serial or address.upper().endswith("::SOCKET")
        self._library = library or ("@py" if plain else "")
        with contextlib.suppress(InstrumentError):
            self._manager()  # loading it is slow, and the first use may be an emergency

    def reset(self) -> None:
        self.discard_waiting()
        if self._serial and self._resource is not None:
            return
        self.close()
        manager = self._manager()
        try:
            self._resource = manager.open_resource(self._address, open_timeout=_OPEN_TIMEOUT_MS)
            self._configure(self._resource)
        except Exception as error:  # pyvisa-py raises even a bare Exception
            raise self._failure(error) from error

    def discard_waiting(self) -> None:
        if self._serial and self._resource is not None:
            try:
                self._resource.flush(constants.BufferOperation.discard_read_buffer)
            except Exception:  # the port has gone; opening it again says why
                self.close()

    def write(self, text: str) -> None:
        try:
            if self._peer_has_closed():
                raise ConnectionError(_CLOSED)
            self._session().write_raw(text.encode("latin-1"))
        except Exception as error:
            raise self._failure(error) from error

    def read_line(self) -> str:
        return self._read(_LONGEST_REPLY)

    def read_character(self) -> str:
        return self._read(1)

    def close(self) -> None:
        resource, self._resource = self._resource, None
        if resource is not None:
            with contextlib.suppress(Exception):
                resource.close()  # never the manager, which every instrument shares

    def _manager(self) -> pyvisa.ResourceManager:
        try:
            with _managers:
                return pyvisa.ResourceManager(self._library)
        except Exception as error:
            cure = "Install the VISA library, or correct visa_library."
            raise InstrumentError("no-driver", f"No VISA library for {self._address}.", cure) from error

    def _configure(self, resource: Any) -> None:
        settings = self._settings
        resource.timeout = settings.timeout * 1000
        resource.read_termination = settings.reply_end[-1]
        if self._serial:
            resource.baud_rate = settings.baud
            resource.data_bits = settings.data_bits
            resource.parity = constants.Parity[settings.parity]
            if settings.xon_xoff:
                resource.flow_control = constants.ControlFlow.xon_xoff

    def _session(self) -> Any:
        if self._resource is None:
            raise ConnectionError("not connected")
        return self._resource

    def _peer_has_closed(self) -> bool:
        """pyvisa-py takes a closed socket for silence, so a dropped link would pass for one late reply."""
        try:
            link = self._resource.visalib.sessions[self._resource.session].interface
        except (AttributeError, KeyError):  # a vendor's VISA, which reports it by itself
            return False
        if not isinstance(link, socket.socket):
            return False
        try:
            return bool(select.select([link], [], [], 0)[0]) and not link.recv(1, socket.MSG_PEEK)
        except OSError:
            return True

    def _read(self, most: int) -> str:
        try:
            return str(self._session().read_bytes(most, break_on_termchar=True), "latin-1")
        except Exception as error:
            raise self._failure(error) from error

    def _failure(self, error: Exception) -> InstrumentError:
        code = getattr(error, "error_code", None)
        if code == constants.StatusCode.error_timeout:
            if not self._peer_has_closed():
                return timed_out(self._address)
            error = ConnectionError(_CLOSED)
        self.close()
        words = " ".join(str(error).split())
        if code == constants.StatusCode.error_resource_busy or "Access is denied" in words:
            cure = "Close the other program that uses the port."
            return InstrumentError("busy", f"{self._address} is in use.", cure)
        if isinstance(error, ValueError) and "install" in words.lower():
            cure = "Install NI-VISA or the maker's VISA library, or connect by LAN or serial port."
            return InstrumentError("no-driver", f"No VISA library for {self._address}.", cure)
        return link_lost(self._address, words[:160] or type(error).__name__)
