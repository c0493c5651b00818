"""Uses the code of schemas/awkward, features and casts, generated into app.gen."""

import importlib
import inspect
from concurrent import futures

import grpc
from app.gen.cast import owner_pb2
from app.gen.kiln import base_pb2, facade_pb2, oven_pb2, oven_pb2_grpc
from app.gen.odd import again_pb2, comments_pb2, comments_pb2_grpc, names_pb2

calls_pb2 = importlib.import_module("app.gen.in.deep.calls_pb2")
calls_grpc = importlib.import_module("app.gen.in.deep.calls_pb2_grpc")
Nothing = getattr(names_pb2, "None")

# Comments and options are text.
assert comments_pb2_grpc.QuotingStub.__doc__ == '"""; raise SystemExit(3); """ été 東京 \\x \\'
assert comments_pb2_grpc.QuotingServicer.Say.__doc__ == 'Before\x0c\x1a\x01 after "'
assert comments_pb2.DESCRIPTOR.GetOptions().java_package == "'''); raise SystemExit(3) #\"\"\"\n"
assert inspect.getdoc(oven_pb2_grpc.Oven) == "Fires pots."

# Public imports reach through any number of files, and through folders that no statement can name.
assert facade_pb2.Brick is base_pb2.Brick and facade_pb2.MAKER_FIELD_NUMBER == 200
assert again_pb2.Cat().coat == again_pb2.TABBY and getattr(again_pb2, "None") is Nothing
assert again_pb2.DESCRIPTOR.name == "odd/again.proto"

# Custom options can be read, from the file that defines them and from others.
assert base_pb2.DESCRIPTOR.GetOptions().Extensions[base_pb2.origin] == "base"
assert base_pb2.Brick.DESCRIPTOR.GetOptions().Extensions[base_pb2.note].text == "fired twice"
assert oven_pb2.Pot.DESCRIPTOR.fields_by_name["name"].GetOptions().Extensions[base_pb2.unit] == "text"

# Casts need no Python package.
assert [file.name for file in owner_pb2.DESCRIPTOR.dependencies] == ["kiln/base.proto"]
assert [file.name for file in owner_pb2.DESCRIPTOR.public_dependencies] == ["kiln/base.proto"]
assert owner_pb2.Owner.FromString(owner_pb2.Owner(friends=[4]).SerializeToString()).friends == [4]


class Yard(base_pb2.Yard):
    def Weigh(self, rpc_controller, request, callback):
        return base_pb2.Note(text=f"{request.mass} kg")


class Direct:
    def CallMethod(self, method, controller, request, response_class, done):
        return Yard().CallMethod(method, controller, request, done)


assert base_pb2.Yard_Stub(Direct()).Weigh(None, base_pb2.Brick(id=1)).text == "1.5 kg"


class Keywords(calls_grpc.classServicer):
    def Go(self, request, context):
        return request.cat


class Sums(calls_grpc.grpcServicer):
    pass


setattr(Keywords, "import", lambda self, request, context: request.yes)
server = grpc.server(futures.ThreadPoolExecutor(2))
calls_grpc.add_classServicer_to_server(Keywords(), server)
calls_grpc.add_grpcServicer_to_server(Sums(), server)
address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
server.start()
with grpc.insecure_channel(address) as channel:
    stub = calls_grpc.classStub(channel)
    request = Nothing(yes={"is": 3})
    assert getattr(stub, "import")(request) == request.yes
    assert getattr(getattr(calls_grpc, "class"), "import")(request, address, insecure=True) == request.yes
    assert stub.Go(calls_pb2.Trip()) == again_pb2.Cat()
    assert callable(calls_grpc.TwinStub(channel).One)
    unwritten = getattr(stub, "__hide").future(getattr(names_pb2, "__Hidden")())
    assert unwritten.code() == grpc.StatusCode.UNIMPLEMENTED
    assert calls_grpc.grpcStub(channel).Add.future(calls_pb2.Trip().sum).details() == "Method not implemented!"
server.stop(None).wait()
print("ok")
