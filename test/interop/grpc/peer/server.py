"""Serves grpc.testing.TestService on loopback or a Unix socket, prints its port, and stops when stdin closes."""

import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import schema

HEADER = "x-grpc-test-echo-initial"
TRAILER = "x-grpc-test-echo-trailing-bin"
STATUSES = {status.value[0]: status for status in grpc.StatusCode}


def zeros(size):
    return {"payload": {"body": bytes(size)}}


def echo_metadata(context):
    received = context.invocation_metadata()
    if headers := [pair for pair in received if pair.key == HEADER]:
        context.send_initial_metadata(headers)
    context.set_trailing_metadata([pair for pair in received if pair.key == TRAILER])


def echo_status(request, context):
    if request.response_status.code:
        context.abort(STATUSES[request.response_status.code], request.response_status.message)


def unary(request, context):
    echo_metadata(context)
    echo_status(request, context)
    return zeros(request.response_size)


def streaming_output(request, context):
    echo_status(request, context)
    for parameters in request.response_parameters:
        time.sleep(parameters.interval_us / 1e6)
        yield zeros(parameters.size)


def streaming_input(requests, _):
    return {"aggregated_payload_size": sum(len(request.payload.body) for request in requests)}


def full_duplex(requests, context):
    echo_metadata(context)
    for request in requests:
        yield from streaming_output(request, context)


HANDLERS = {
    "EmptyCall": lambda *_: {},
    "UnaryCall": unary,
    "StreamingOutputCall": streaming_output,
    "StreamingInputCall": streaming_input,
    "FullDuplexCall": full_duplex,
}


def handler_for(method):
    request, response = schema.classes_of(method)
    make = getattr(grpc, f"{schema.kind_of(method)}_rpc_method_handler")
    return make(HANDLERS[method.name], request.FromString, lambda fields: response(**fields).SerializeToString())


def main(root, file, compression="NoCompression", tls=None, address="127.0.0.1:0"):
    service = schema.compile_file(root, file).FindServiceByName("grpc.testing.TestService")
    handlers = {name: handler_for(service.methods_by_name[name]) for name in HANDLERS}
    server = grpc.server(ThreadPoolExecutor(8), compression=grpc.Compression[compression])
    server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler(service.full_name, handlers)])
    if tls:
        client_ca = tls.get("clientCa", "").encode() or None
        pairs = [(tls["key"].encode(), tls["cert"].encode())]
        port = server.add_secure_port(address, grpc.ssl_server_credentials(pairs, client_ca, bool(client_ca)))
    else:
        port = server.add_insecure_port(address)
    server.start()
    print(port, flush=True)
    sys.stdin.read()
    server.stop(0).wait()


main(**json.loads(sys.argv[1]))
