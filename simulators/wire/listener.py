"""A TCP listener on loopback, with a thread for each client."""

import contextlib
import select
import socket
import threading
from collections.abc import Callable, Iterator

LOOPBACK = "127.0.0.1"
POLL = 0.02  # s between looks at whether to stop
_MOST_CLIENTS = 64


@contextlib.contextmanager
def listen(converse: Callable[[socket.socket, threading.Event], None]) -> Iterator[int]:
    """Gives the port. `converse` serves one client until it leaves or the event is set."""
    stopping = threading.Event()
    threads: list[threading.Thread] = []

    def serve(client: socket.socket) -> None:
        with client, contextlib.suppress(OSError):  # a client may vanish at any moment
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            client.settimeout(5.0)  # for one that never reads
            converse(client, stopping)

    def accept(server: socket.socket) -> None:
        while not stopping.is_set():
            if select.select([server], [], [], POLL)[0]:
                with contextlib.suppress(OSError):
                    client = server.accept()[0]
                    threads[:] = [thread for thread in threads if thread.is_alive()]
                    if len(threads) >= _MOST_CLIENTS:
                        client.close()
                        continue
                    threads.append(threading.Thread(target=serve, args=(client,), daemon=True))
                    threads[-1].start()

    with socket.create_server((LOOPBACK, 0)) as server:
        acceptor = threading.Thread(target=accept, args=(server,), daemon=True)
        acceptor.start()
        try:
            yield server.getsockname()[1]
        finally:
            stopping.set()
            acceptor.join()
            for thread in threads:
                thread.join(1.0)
