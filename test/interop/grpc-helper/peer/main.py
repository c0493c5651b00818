"""Runs grpc-helper for a test: a JSON command per line of stdin, a JSON answer per line of stdout."""

import loopback  # isort: skip

import json
import os
import queue
import socket
import sys
import threading
import traceback
from pathlib import Path

import grpc_helper_api as api
import sample_pb2
import sample_service
from google.protobuf import descriptor_pool, json_format, message_factory
from google.protobuf.descriptor_pb2 import FileDescriptorProto
from grpc_helper import Folders, RpcClient, RpcException, RpcServer, RpcServiceDescriptor
from grpc_helper.config import Config
from grpc_helper.events import EventsListener
from grpc_helper_api.config_pb2_grpc import ConfigServiceStub
from grpc_helper_api.events_pb2_grpc import EventServiceStub
from grpc_helper_api.logger_pb2_grpc import LoggerServiceStub
from grpc_helper_api.server_pb2_grpc import RpcServerServiceStub
from sample_pb2_grpc import SampleServiceServicer, SampleServiceStub, add_SampleServiceServicer_to_server

STUBS = {
    "srv": (RpcServerServiceStub, api.SERVER_API_CURRENT),
    "config": (ConfigServiceStub, api.CONFIG_API_CURRENT),
    "log": (LoggerServiceStub, api.LOGGER_API_CURRENT),
    "events": (EventServiceStub, api.EVENT_API_CURRENT),
    "sample": (SampleServiceStub, sample_pb2.SAMPLE_API_CURRENT),
}
MANAGERS = {
    "own": sample_service.SampleManager,
    "proxied": sample_service.ProxiedSampleManager,
    "proxy": SampleServiceServicer,
}


def plain(message):
    return json_format.MessageToDict(message, use_integers_for_enums=True)


def client_for(port, api_version=None):
    stubs = {name: (stub, api_version or version) for name, (stub, version) in STUBS.items()}
    return RpcClient(loopback.LOOPBACK, port, stubs, timeout=20, name="python")


class Listener(EventsListener):
    def __init__(self, port, names):
        self.received = queue.Queue()
        super().__init__(client_for(port), names)

    def on_event(self, event):
        self.received.put(plain(event))


class Commands:
    def serve(self, role, workspace, name="sample", items=(), config=None, port=0):
        descriptor = RpcServiceDescriptor(
            sample_service,
            name,
            sample_pb2.SampleApiVersion,
            MANAGERS[role](),
            add_SampleServiceServicer_to_server,
            SampleServiceStub,
            role == "proxy",
        )
        # grpc-helper must be told its port. Holding it until the server listens keeps others off it.
        with socket.socket() as reservation:
            reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            reservation.bind((loopback.LOOPBACK, port))
            port = reservation.getsockname()[1]
            self.server = RpcServer(
                port,
                [descriptor],
                Folders(workspace=Path(workspace)),
                {"rpc-main-host": loopback.LOOPBACK, "rpc-shutdown-grace": "1", **(config or {})},
                user_items=[Config(**item) for item in items],
                with_events=True,
                with_debug_signal=False,
            )
        return port

    def shutdown(self):
        self.server.shutdown()

    def wait_shutdown(self):
        self.server.wait_shutdown()

    def call(self, port, path, request, api_version=None):
        """The responses, and the code and message of any RpcException after them."""
        service, name = path.split(".")
        type_name = STUBS[service][0].__name__.removesuffix("Stub")
        method = descriptor_pool.Default().FindServiceByName(type_name).methods_by_name[name]
        request_class = message_factory.GetMessageClass(method.input_type)

        def parse(fields):
            return json_format.ParseDict(fields, request_class())

        invoke = getattr(getattr(client_for(port, api_version), service), name)
        responses = []
        try:
            result = invoke(iter(map(parse, request)) if method.client_streaming else parse(request))
            for response in result if method.server_streaming else [result]:
                responses.append(plain(response))
        except RpcException as error:
            return {"responses": responses, "rc": error.rc, "message": str(error)}
        return {"responses": responses}

    def listen(self, port, names):
        self.listener = Listener(port, names)
        self.listener.ready.wait()
        return self.listener.client_id

    def next_event(self):
        return self.listener.received.get(timeout=60)

    def interrupt(self):
        """Ends the listener, and gives the events that nobody has taken."""
        self.listener.interrupt()
        return list(self.listener.received.queue)

    def describe(self):
        """The descriptors of grpc-helper-api, as JSON."""
        modules = [api.common_pb2, api.server_pb2, api.config_pb2, api.logger_pb2, api.events_pb2]
        return [plain(FileDescriptorProto.FromString(module.DESCRIPTOR.serialized_pb)) for module in modules]


def answer(commands, output, id, command, args):
    try:
        reply = {"id": id, "result": getattr(commands, command)(**args)}
    except Exception:
        reply = {"id": id, "error": traceback.format_exc()}
    with output:
        print(json.dumps(reply), flush=True)


def main():
    commands, output = Commands(), threading.Lock()
    for line in sys.stdin:
        threading.Thread(target=answer, args=(commands, output), kwargs=json.loads(line), daemon=True).start()
    # The test is over or has died, and grpc-helper's threads would keep the process alive.
    os._exit(0)


main()
