"""A text instrument on a raw socket. Several clients share its state, and each gets its own replies."""

import select
import socket
import threading
from contextlib import AbstractContextManager
from typing import Any

from simulators.instruments.text import TextInstrument
from simulators.wire.listener import POLL, listen


def serve_text(instrument: TextInstrument, lock: AbstractContextManager[Any]) -> AbstractContextManager[int]:
    """Gives the port."""

    def converse(client: socket.socket, stopping: threading.Event) -> None:
        with lock:
            connection = instrument.connect()
        try:
            while connection.is_open and not stopping.is_set():
                received = b""
                if select.select([client], [], [], POLL)[0] and not (received := client.recv(4096)):
                    return
                if received or connection.replies:
                    with lock:
                        if connection.is_open:
                            connection.send(received.decode("latin-1"))
                        due = "".join(iter(connection.receive, ""))
                    client.sendall(due.encode("latin-1"))
        finally:
            with lock:
                connection.close()

    return listen(converse)
