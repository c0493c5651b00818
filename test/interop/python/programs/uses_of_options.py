"""Uses of stubs written with other options, each in a package of its own. Marked as in uses.py."""

import datetime
from collections.abc import AsyncIterator, Iterator

import grpc
from app.aio.kiln import oven_pb2 as aio_pb2
from app.aio.kiln import oven_pb2_grpc as aio_grpc
from app.lenient.kiln import base_pb2 as lenient_base
from app.lenient.kiln import oven_pb2 as lenient
from app.plain.kiln import oven_pb2 as plain
from app.plain.kiln import oven_pb2_grpc as plain_grpc
from app.plain.odd import names_pb2
from typing_extensions import assert_type


def as_protoc(pot: lenient.Pot, color: lenient.Color, name: str) -> None:
    lenient.Pot(name=None, color="RED", bands=[color, "RED"], lid={"tight": True}, spares=[{}])
    lenient.Pot(fired=datetime.datetime.now(), soak=datetime.timedelta(1), **{"from": None})
    assert_type(pot.color, lenient.Color)
    assert_type(lenient.Color.RED, lenient.Color)
    assert_type(lenient.Color.Name(1), str)
    assert_type(lenient_base.Brick().Extensions[lenient_base.maker], str)
    pot.HasField(name)
    pot.WhichOneof(name)
    lenient.Pot(name=1)  # wrong
    lenient.Pot(color=lenient.ROUND)  # wrong


def readable_and_relaxed(shadow: plain.Shadow, members: names_pb2.Members) -> None:
    assert_type(shadow.count, int)
    assert_type(shadow.other, plain.Pot)
    assert_type(members.str, str)
    assert_type(members.b.nested, int)
    assert_type(members.boxed, names_pb2.int)
    assert_type(members.none.yes.IS_FIELD_NUMBER, int)
    assert_type(names_pb2.E.V, names_pb2.E.ValueType)
    plain.Pot(name=None, color=None, tea=None)
    plain.Global___Shape  # wrong


class Partial(plain_grpc.OvenServicer):
    def Trade(self, request_iterator: Iterator[plain.Pot], context: grpc.ServicerContext) -> Iterator[plain.Pot]:  # wrong
        return request_iterator


def only_sync_and_concrete(channel: grpc.Channel, aio_channel: grpc.aio.Channel, server: grpc.aio.Server) -> None:
    assert_type(plain_grpc.OvenStub(channel).Fire(plain.Pot()), plain.Pot.Lid)
    Partial()
    plain_grpc.OvenStub(aio_channel)  # wrong
    plain_grpc.add_OvenServicer_to_server(Partial(), server)  # wrong


class Async(aio_grpc.OvenServicer):
    async def Watch(
        self, request: aio_pb2.Pot, context: grpc.aio.ServicerContext[aio_pb2.Pot, aio_pb2.Pot]
    ) -> AsyncIterator[aio_pb2.Pot]:
        yield request

    def Fire(self, request: aio_pb2.Pot, context: object) -> aio_pb2.Pot.Lid:  # wrong
        return request.lid


async def only_async(channel: grpc.aio.Channel, sync_channel: grpc.Channel) -> None:
    assert_type(await aio_grpc.OvenStub(channel).Fire(aio_pb2.Pot()), aio_pb2.Pot.Lid)
    aio_grpc.OvenStub(sync_channel)  # wrong
