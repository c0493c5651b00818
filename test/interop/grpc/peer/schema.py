"""Messages and calls from .proto files, by Python's own compiler.

They go through a descriptor set, since modules for the package grpc.testing would clash with grpcio's.
"""

import tempfile
from importlib import resources
from pathlib import Path

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from grpc_tools import protoc


def compile_file(root, name):
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "descriptors")
        includes = [f"-I{resources.files('grpc_tools') / '_proto'}", f"-I{root}"]
        if protoc.main(["protoc", *includes, "--include_imports", f"-o{output}", name]) != 0:
            raise SystemExit(f"cannot compile {name}")
        files = descriptor_pb2.FileDescriptorSet.FromString(output.read_bytes()).file
    pool = descriptor_pool.DescriptorPool()
    for file in files:
        pool.Add(file)
    return pool


def classes_of(method):
    return map(message_factory.GetMessageClass, (method.input_type, method.output_type))


def kind_of(method):
    """grpcio's name for a kind of call, such as unary_stream."""
    return "_".join("stream" if many else "unary" for many in (method.client_streaming, method.server_streaming))
