"""Uses the code of test/cases/python-layout, generated into the package named by the first argument."""

import asyncio
import importlib
import multiprocessing
import sys
from concurrent import futures

import grpc


def module(name):
    return importlib.import_module(".".join([*sys.argv[1:], name]))


order_pb2, order_grpc = module("shop.v1.order_pb2"), module("shop.v1.order_pb2_grpc")
everything, Tag = module("shop.all_pb2"), module("ex.org.tag.v2_pb2").Tag
Job, UnitPrice = everything.Job, everything.UnitPrice


class Orders(order_grpc.OrdersServicer):
    def Place(self, request, context):
        return Job(**{"from": request.tags["a"].text})

    def Watch(self, request_iterator, context):
        for tag in request_iterator:
            yield UnitPrice(amount={"cents": len(tag.text)})


class AsyncOrders(order_grpc.OrdersServicer):
    async def Place(self, request, context):
        return Job(**{"from": request.tags["a"].text})

    async def Watch(self, request_iterator, context):
        async for tag in request_iterator:
            yield UnitPrice(amount={"cents": len(tag.text)})


order = order_pb2.Order(price={"amount": {"cents": 5}}, tags={"a": Tag(text="été")}, mesh={"points": [1]})
order.placed.FromSeconds(7)
tags = [Tag(text="a"), Tag(text="bc")]


def call_sync():
    server = grpc.server(futures.ThreadPoolExecutor(2))
    order_grpc.add_OrdersServicer_to_server(Orders(), server)
    address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    server.start()
    with grpc.insecure_channel(address) as channel:
        stub = order_grpc.OrdersStub(channel)
        assert getattr(stub.Place(order), "from") == "été"
        assert [price.amount.cents for price in stub.Watch(iter(tags))] == [1, 2]
    assert getattr(order_grpc.Orders.Place(order, address, insecure=True), "from") == "été"
    assert len(list(order_grpc.Orders.Watch(iter(tags), address, insecure=True, timeout=60))) == 2
    server.stop(None).wait()


async def call_async():
    server = grpc.aio.server()
    order_grpc.add_OrdersServicer_to_server(AsyncOrders(), server)
    address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    await server.start()
    async with grpc.aio.insecure_channel(address) as channel:
        stub = order_grpc.OrdersStub(channel)
        assert getattr(await stub.Place(order), "from") == "été"
        assert [price.amount.cents async for price in stub.Watch(iter(tags))] == [1, 2]
    await server.stop(None)


def echo(value):
    return value


if __name__ == "__main__":
    assert Job is module("async.job_pb2").Job
    assert getattr(everything, "None").DESCRIPTOR.full_name == "jobs.None"
    assert order_grpc.OrdersServicer.Place.__doc__.startswith("Its response is reached only")
    with futures.ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(echo, order).result() == order
    call_sync()
    asyncio.run(call_async())
    print("ok")
