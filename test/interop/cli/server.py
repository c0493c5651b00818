"""A plain grpcio server of shop.Orders with reflection. Prints its port, and ends with its stdin."""

import sys
from concurrent.futures import ThreadPoolExecutor

import grpc
from google.protobuf import descriptor_pb2
from grpc_reflection.v1alpha import reflection
from shop_pb2 import STATE_PAID, Order, Query


def get(query, context):
    if not query.order_id:
        context.abort(grpc.StatusCode.NOT_FOUND, "no such order: é")
    return Order(order_id=query.order_id, total=query.total, state=STATE_PAID, by_sku={"a": Order.Line(sku="a")})


def watch(_query, _context):
    yield Order(order_id="first")
    # A type that the schema does not import, which a client can learn only by asking for it.
    order = Order()
    order.attachment.Pack(descriptor_pb2.EnumValueDescriptorProto(name="A"))
    yield order


def import_all(queries, _context):
    return Order(total=sum(query.total for query in queries))


def sync(queries, _context):
    return (Order(order_id=query.order_id.upper()) for query in queries)


codecs = (Query.FromString, Order.SerializeToString)
handlers = {
    "Get": grpc.unary_unary_rpc_method_handler(get, *codecs),
    "Watch": grpc.unary_stream_rpc_method_handler(watch, *codecs),
    "Import": grpc.stream_unary_rpc_method_handler(import_all, *codecs),
    "Sync": grpc.stream_stream_rpc_method_handler(sync, *codecs),
}
server = grpc.server(ThreadPoolExecutor(4), [grpc.method_handlers_generic_handler("shop.Orders", handlers)])
reflection.enable_server_reflection(["shop.Orders", reflection.SERVICE_NAME], server)
port = server.add_insecure_port("127.0.0.1:0")
server.start()
print(port, flush=True)
sys.stdin.read()
server.stop(None)
