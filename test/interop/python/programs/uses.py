"""Uses of every feature of the stubs, for type checkers only. Exactly the lines marked wrong are errors."""

import datetime
from collections.abc import AsyncIterator, Iterator
from typing import Literal

import grpc
from app.ids import Email, UserId
from cast.owner_pb2 import Owner
from dated.explicit_pb2 import Slab
from dated.implicit_pb2 import Tile
from google.protobuf.empty_pb2 import Empty
from google.protobuf.struct_pb2 import NULL_VALUE
from kiln import base_pb2, facade_pb2, middle_pb2, middle_pb2_grpc, oven_pb2, oven_pb2_grpc, retired_pb2
from kiln.base_pb2 import Brick, Note, Stamp
from kiln.oven_pb2 import RED, ROUND, Color, Pot, Shadow
from typing_extensions import assert_type


def enums(pot: Pot, older: "Color.V") -> None:
    assert_type(pot.color, Color.ValueType)
    assert_type(Color.Value("RED"), Color.ValueType)
    assert_type(Color.keys(), list[str])
    assert_type(oven_pb2.keys, Color.ValueType)
    assert_type(Pot.LARGE, Pot.Size.ValueType)
    Pot(color=older, size=Pot.Size.LARGE, bands=[RED, Color.RED, Color.ValueType(7)], nothing=NULL_VALUE)
    Color.Name(RED)
    Pot(color=1)  # wrong
    Pot(color=ROUND)  # wrong
    Pot(color="RED")  # wrong
    Color.Name(ROUND)  # wrong
    Color.BLUE  # wrong
    pot.size = RED  # wrong
    pot.bands.append(1)  # wrong
    Pot.SMALL = Pot.LARGE  # wrong


def constructors() -> None:
    Pot(name="a", height=None, lid=None, marks=("a",), counts={"a": 1}, shelves={1: Pot.Lid()}, self="me")
    Pot.CountsEntry(key="a", value=1)
    Brick(id=None, crack=Brick.Crack(depth=1.5), glaze=None)
    Pot("a")  # wrong
    Pot(name=1)  # wrong
    Pot(name=None)  # wrong
    Pot(tea=None)  # wrong
    Pot(colour=RED)  # wrong
    Pot(lid={"tight": True})  # wrong
    Pot(lid=Brick())  # wrong
    Pot(marks=[1])  # wrong
    Pot(counts={1: 1})  # wrong
    Pot(fired=datetime.datetime.now())  # wrong


def fields(pot: Pot, shadow: Shadow) -> None:
    pot.name = "b"
    pot.lid.tight = True
    pot.marks.extend(["a"])
    assert_type(pot.spares.add(), Pot.Lid)
    assert_type(pot.shelves[1], Pot.Lid)
    assert_type(pot.counts["a"], int)
    assert_type(Pot.FROM_FIELD_NUMBER, int)
    assert_type(shadow.count, int)
    assert_type(shadow.other, Pot)
    assert_type(pot.fired.ToDatetime(), datetime.datetime)
    assert_type(pot.soak.ToTimedelta(), datetime.timedelta)
    pot.extra.Pack(pot)
    pot.name = b"b"  # wrong
    pot.lid = Pot.Lid()  # wrong
    pot.marks = pot.marks  # wrong
    pot.counts[1] = 1  # wrong
    pot.spares.append(pot)  # wrong
    pot.weight = 1  # wrong
    Pot.NAME_FIELD_NUMBER = 2  # wrong


class Teapot(Pot): ...  # wrong


def field_names(pot: Pot, brick: Brick, lid: Pot.Lid) -> None:
    for name in ("height", "_height", "lid", "tea", "use", b"lid"):
        pot.HasField(name)
    brick.HasField("mass")
    pot.ClearField("from")
    pot.ClearField(b"marks")
    assert_type(pot.WhichOneof("use"), Literal["tea", "doorstop"] | None)
    assert_type(pot.WhichOneof("_height"), Literal["height"] | None)
    assert_type(brick.WhichOneof(b"finish"), Literal["glaze"] | None)
    pot.HasField("name")  # wrong
    pot.HasField("marks")  # wrong
    pot.ClearField("nmae")  # wrong
    pot.WhichOneof("tea")  # wrong
    lid.HasField("tight")  # wrong
    lid.WhichOneof("any")  # wrong


def editions(tile: Tile, slab: Slab) -> None:
    tile.HasField("tracked")
    tile.HasField("back")
    tile.HasField("rough")
    slab.HasField("tracked")
    Tile(tracked=None)
    Tile(back=None)
    Tile(sizes=None)
    Tile(rough=None)
    Tile(plain=None)  # wrong
    tile.HasField("plain")  # wrong
    slab.HasField("plain")  # wrong
    slab.HasField("sizes")  # wrong
    slab.HasField("counts")  # wrong


def extensions(brick: Brick, pot: Pot) -> None:
    assert_type(brick.Extensions[base_pb2.maker], str)
    assert_type(brick.Extensions[base_pb2.firings][0], int)
    assert_type(brick.Extensions[Stamp.stamp_of], Stamp)
    assert_type(base_pb2.MAKER_FIELD_NUMBER, int)
    brick.HasExtension(base_pb2.maker)
    brick.Extensions[base_pb2.firings].append("a")  # wrong
    pot.Extensions[base_pb2.maker]  # wrong
    pot.ClearExtension(base_pb2.maker)  # wrong


def casts(owner: Owner, user: UserId, email: Email) -> None:
    assert_type(owner.id, UserId)
    assert_type(owner.email, Email)
    assert_type(owner.emails[user], Email)
    assert_type(owner.old_emails[user], Email)
    Owner(id=user, emails={user: email})
    Owner(friends=[user])
    owner.friends.append(user)
    owner.by_name["a"] = user
    Owner(id=1)  # wrong
    owner.email = "a"  # wrong
    owner.emails[1]  # wrong
    owner.old_emails[user] = "a"  # wrong
    owner.friends.append(1)  # wrong
    Owner(friends=user)  # wrong


def public_imports() -> None:
    assert_type(middle_pb2.Brick(), Brick)
    assert_type(middle_pb2.GAS, base_pb2.Fuel.ValueType)
    assert_type(Brick().Extensions[middle_pb2.maker], str)
    middle_pb2.MAKER_FIELD_NUMBER
    facade_pb2.Brick()
    middle_pb2_grpc.Brick()  # wrong
    oven_pb2.Brick()  # wrong


def deprecations(pot: Pot, channel: grpc.Channel) -> None:
    oven_pb2.Urn()  # wrong
    pot.cork  # wrong
    pot.cone = 1  # wrong
    base_pb2.Fuel.COAL  # wrong
    retired_pb2.Stove()  # wrong
    oven_pb2_grpc.PitStub(channel).Smoke(pot)  # wrong


def sync_client(channel: grpc.Channel, pot: Pot) -> None:
    stub = oven_pb2_grpc.OvenStub(channel)
    assert_type(stub.Fire(pot, timeout=1), Pot.Lid)
    assert_type(next(stub.Watch(pot)), Pot)
    assert_type(stub.Load(iter([pot])), Empty)
    assert_type(next(stub.Trade(iter([pot]))), Brick)
    oven_pb2_grpc.Oven.Fire(pot, "localhost:1", insecure=True).tight
    stub.Fire(Brick())  # wrong
    stub.Load(pot)  # wrong
    stub.Cool(pot)  # wrong
    oven_pb2_grpc.OvenStub("localhost:1")  # wrong
    oven_pb2_grpc.Oven.Fire(Brick(), "localhost:1")  # wrong


async def async_client(channel: grpc.aio.Channel, sync: oven_pb2_grpc.OvenStub, pot: Pot) -> None:
    stub = oven_pb2_grpc.OvenStub(channel)
    named: "oven_pb2_grpc.OvenAsyncStub" = stub
    assert_type(await named.Fire(pot), Pot.Lid)
    async for brick in stub.Trade(iter([pot])):
        assert_type(brick, Brick)
    stub.Fire(pot).tight  # wrong
    await sync.Fire(pot)  # wrong


class OwnStub(oven_pb2_grpc.OvenStub):
    def __init__(self, channel: grpc.Channel) -> None:
        super().__init__(channel)


class SyncOven(oven_pb2_grpc.OvenServicer):
    def Fire(self, request: Pot, context: grpc.ServicerContext) -> Pot.Lid:
        return request.lid

    def Watch(self, request: Pot, context: grpc.ServicerContext) -> Iterator[Pot]:
        yield request

    def Load(self, request_iterator: Iterator[Pot], context: grpc.ServicerContext) -> Empty:
        return Empty()

    def Trade(self, request_iterator: Iterator[Pot], context: grpc.ServicerContext) -> Iterator[Brick]:
        yield Brick()


class AsyncOven(oven_pb2_grpc.OvenServicer):
    async def Fire(self, request: Pot, context: grpc.aio.ServicerContext[Pot, Pot.Lid]) -> Pot.Lid:
        return request.lid

    async def Watch(self, request: Pot, context: grpc.aio.ServicerContext[Pot, Pot]) -> AsyncIterator[Pot]:
        yield request

    async def Load(self, request_iterator: AsyncIterator[Pot], context: object) -> Empty:
        return Empty()

    async def Trade(self, request_iterator: AsyncIterator[Pot], context: object) -> AsyncIterator[Brick]:
        yield Brick()


class BrokenOven(oven_pb2_grpc.OvenServicer):
    def Fire(self, request: Pot, context: grpc.ServicerContext) -> Pot:  # wrong
        return request

    def Watch(self, request: Brick, context: grpc.ServicerContext) -> Iterator[Pot]:  # wrong
        yield Pot()


def servers(server: grpc.Server, aio_server: grpc.aio.Server, pot: Pot) -> None:
    oven_pb2_grpc.add_OvenServicer_to_server(SyncOven(), server)
    oven_pb2_grpc.add_OvenServicer_to_server(AsyncOven(), aio_server)
    oven_pb2_grpc.add_OvenServicer_to_server(pot, server)  # wrong
    BrokenOven()  # wrong


def generic_services(channel: object) -> None:
    base_pb2.Yard_Stub(channel).Weigh(None, Brick())
    base_pb2.Yard_Stub(channel).Weigh(None, Note())  # wrong
