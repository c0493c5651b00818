"""Makes calls to a server on this machine. Reads them as JSON from stdin, and prints their outcomes as JSON."""

import json
import queue
import sys

import grpc
import schema
from google.protobuf import json_format


def channel_to(target, compression, tls):
    algorithm = grpc.Compression[compression]
    if not tls:
        return grpc.insecure_channel(target, compression=algorithm)
    pems = [tls.get(name, "").encode() or None for name in ("ca", "key", "cert")]
    return grpc.secure_channel(target, grpc.ssl_channel_credentials(*pems), compression=algorithm)


def take_turns(invoke, requests):
    """Sends each request only after the response to the one before, which needs a true duplex stream."""
    turns = queue.SimpleQueue()
    responses = invoke(iter(turns.get, None), timeout=60)
    try:
        for request in requests:
            turns.put(request)
            yield next(responses)
    finally:
        turns.put(None)
    yield from responses


def responses_of(channel, method, fields):
    request, response = schema.classes_of(method)
    path = f"/{method.containing_service.full_name}/{method.name}"
    invoke = getattr(channel, schema.kind_of(method))(path, request.SerializeToString, response.FromString)
    requests = [json_format.ParseDict(one, request()) for one in fields]
    if method.client_streaming and method.server_streaming:
        return take_turns(invoke, requests)
    result = invoke(iter(requests) if method.client_streaming else requests[0], timeout=60)
    return result if method.server_streaming else [result]


def outcome_of(channel, method, fields):
    try:
        return [json_format.MessageToDict(response) for response in responses_of(channel, method, fields)]
    except grpc.RpcError as error:
        return {"code": error.code().name, "message": error.details()}


def main(root, file, target, calls, compression="NoCompression", tls=None):
    pool = schema.compile_file(root, file)
    with channel_to(target, compression, tls) as channel:
        print(json.dumps([outcome_of(channel, pool.FindMethodByName(name), fields) for name, *fields in calls]))


main(**json.load(sys.stdin))
