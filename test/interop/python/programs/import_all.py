"""Imports every generated module below a package, tries each message class, and prints how many."""

import importlib
import os
import pathlib
import pickle
import sys

from google.protobuf import descriptor_pb2
from google.protobuf.internal import api_implementation


def try_message(cls):
    proto = descriptor_pb2.DescriptorProto()
    cls.DESCRIPTOR.CopyToProto(proto)
    assert proto.name == cls.DESCRIPTOR.name, (proto.name, cls)
    assert type(pickle.loads(pickle.dumps(cls()))) is cls, cls
    for nested in cls.DESCRIPTOR.nested_types:
        try_message(getattr(cls, nested.name))


assert api_implementation.Type() == os.environ["PROTOCOL_BUFFERS_PYTHON_IMPLEMENTATION"]
path_before = list(sys.path)
paths = sorted(pathlib.Path(*sys.argv[1].split(".")).rglob("*_pb2*.py"))
for path in paths:
    name = ".".join(path.with_suffix("").parts)
    module = importlib.import_module(name)
    if name.endswith("_pb2"):
        for message in module.DESCRIPTOR.message_types_by_name:
            assert getattr(module, message).__module__ == name
            try_message(getattr(module, message))
assert sys.path == path_before
print(len(paths))
