"""Python's grpc-helper serving Bench, or proxying it. It answers the one command "listen"."""

import loopback  # isort: skip

import json
import os
import socket
import sys
from pathlib import Path

from bench_pb2 import Order, Ping
from bench_pb2_grpc import BenchServicer, BenchStub, add_BenchServicer_to_server
from grpc_helper import Folders, RpcManager, RpcServer, RpcServiceDescriptor
from grpc_helper_api import ServerApiVersion

# grpc-helper reports these as the service's version.
__title__ = "bench"
__version__ = "1"


class BenchManager(BenchServicer, RpcManager):
    def Small(self, request: Ping) -> Ping:
        return request

    def Medium(self, request: Order) -> Order:
        return request


def listen(workspace, proxy):
    manager = BenchServicer() if proxy else BenchManager()
    # Bench has no version enum, so it borrows one whose only version is 1.
    service = RpcServiceDescriptor(
        sys.modules[__name__], "bench", ServerApiVersion, manager, add_BenchServicer_to_server, BenchStub, proxy
    )
    # grpc-helper must be told its port. Holding it until the server listens keeps others off it.
    with socket.socket() as reservation:
        reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        reservation.bind((loopback.LOOPBACK, 0))
        port = reservation.getsockname()[1]
        settings = {"rpc-main-host": loopback.LOOPBACK}
        return port, RpcServer(port, [service], Folders(workspace=Path(workspace)), settings, with_debug_signal=False)


port, server = listen(*json.loads(input())[1:])
print(port, flush=True)
sys.stdin.read()
# grpc-helper's threads would keep the process alive.
os._exit(0)
