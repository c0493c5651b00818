"""Uses the code of schemas/editions, generated into app.gen."""

from app.gen.dated import explicit_pb2, implicit_pb2

tile = implicit_pb2.Tile(plain=0, tracked=0, back={"mark": 1}, sizes=[1, 2])
assert tile.SerializeToString().hex(" ") == "10 00 1b 08 01 1c 20 01 20 02"
assert tile.DESCRIPTOR.fields_by_name["tracked"].GetOptions().Extensions[implicit_pb2.hint] == "may be unset"
assert explicit_pb2.Slab(tracked=0, plain=0, sizes=[1, 2]).SerializeToString().hex(" ") == "08 00 1a 02 01 02"
print("ok")
