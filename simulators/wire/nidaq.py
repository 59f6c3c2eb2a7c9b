"""A simulated DAQ behind NI's gRPC device protocol."""

import contextlib
import select
import socket
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc
from nidaqmx._stubs import nidaqmx_pb2 as messages

from simulators.instruments.daq import Daq
from simulators.instruments.modules import DaqFailure
from simulators.wire.listener import LOOPBACK, POLL, listen
from simulators.wire.nidaq_calls import Calls, ShortRead

_SERVICE = messages.DESCRIPTOR.services_by_name["NiDAQmx"]


def _handler(calls: Calls, name: str) -> grpc.RpcMethodHandler:
    method = _SERVICE.methods_by_name[name]
    reply_type = getattr(messages, method.output_type.name)

    def handle(request: Any, context: grpc.ServicerContext) -> Any:
        try:
            return reply_type(**calls.answer(name, request, context.peer(), context.is_active))
        except DaqFailure as failure:
            metadata = [("ni-error", str(failure.code))]
            if isinstance(failure, ShortRead):
                metadata.append(("ni-samps-per-chan-read", str(failure.count)))
            context.set_trailing_metadata(tuple(metadata))
            context.set_code(grpc.StatusCode.UNKNOWN)
            context.set_details(failure.detail or "The call failed.")
            return reply_type()

    request_type = getattr(messages, method.input_type.name)
    return grpc.unary_unary_rpc_method_handler(handle, request_type.FromString, reply_type.SerializeToString)


@contextlib.contextmanager
def serve_daq(daq: Daq, lock: contextlib.AbstractContextManager[Any]) -> Iterator[int]:
    """Gives the port.

    NI's driver frees the tasks of a program that dies. gRPC does not tell a server that a client has gone,
    so clients come through a plain relay, which sees their sockets close.
    """
    calls = Calls(daq, lock)
    handlers = {name: _handler(calls, name) for name in calls.names}

    def relay(client: socket.socket, stopping: threading.Event) -> None:
        with socket.create_connection((LOOPBACK, inner_port), timeout=5.0) as inner:
            inner.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            other_end = {client: inner, inner: client}
            try:
                while not stopping.is_set():
                    for source in select.select(list(other_end), [], [], POLL)[0]:
                        if not (data := source.recv(1 << 18)):
                            return
                        other_end[source].sendall(data)
            finally:
                calls.abandon(inner.getsockname()[1])

    with ThreadPoolExecutor(16) as workers:
        service = grpc.method_handlers_generic_handler(_SERVICE.full_name, handlers)
        server = grpc.server(workers, [service], options=[("grpc.so_reuseport", 0)])
        inner_port = server.add_insecure_port(f"{LOOPBACK}:0")
        server.start()
        try:
            with listen(relay) as port:
                yield port
        finally:
            server.stop(None).wait()
