"""Prints, as JSON, what a user can observe of each module below a folder. Arguments: folder, package."""

import importlib
import inspect
import json
import pathlib
import sys
import types

from google.protobuf import descriptor_pb2
from google.protobuf.descriptor import FieldDescriptor


def options(descriptor):
    """Only options that the runtime has parsed: a custom one left as unknown bytes is missing here."""
    return [descriptor.has_options, [[field.full_name, str(value)] for field, value in descriptor.GetOptions().ListFields()]]


def copied(descriptor, proto):
    descriptor.CopyToProto(proto)
    return proto.SerializeToString().hex()


def sample(field):
    if field.enum_type:
        return field.enum_type.values[-1].number
    by_type = {FieldDescriptor.TYPE_STRING: field.name, FieldDescriptor.TYPE_BYTES: b"\0\xff", FieldDescriptor.TYPE_BOOL: True}
    return by_type.get(field.type, field.number)


def filled(message, depth):
    for field in message.DESCRIPTOR.fields:
        value = getattr(message, field.name)
        if field.message_type and field.message_type.GetOptions().map_entry:
            value[sample(field.message_type.fields_by_name["key"])]
        elif field.message_type and depth > 0:
            filled(value.add() if hasattr(value, "add") else value, depth - 1)
        elif not field.message_type and hasattr(value, "append"):
            value.append(sample(field))
        elif not field.message_type:
            setattr(message, field.name, sample(field))
    return message


def enum(descriptor):
    return [copied(descriptor, descriptor_pb2.EnumDescriptorProto()), [options(d) for d in (descriptor, *descriptor.values)]]


def message(cls):
    descriptor = cls.DESCRIPTOR
    return {
        "proto": copied(descriptor, descriptor_pb2.DescriptorProto()),
        "options": [options(d) for d in (descriptor, *descriptor.fields, *descriptor.oneofs, *descriptor.extensions)],
        "json": [field.json_name for field in descriptor.fields],
        "wire": filled(cls(), 1).SerializePartialToString(deterministic=True).hex(),
        "enums": [enum(nested) for nested in descriptor.enum_types],
        "nested": [message(getattr(cls, nested.name)) for nested in descriptor.nested_types],
    }


def messages_module(module):
    file = module.DESCRIPTOR
    return {
        "names": sorted(name for name in vars(module) if not name.startswith("_")),
        "descriptor": file.serialized_pb.hex(),
        "options": [options(d) for d in (file, *file.extensions_by_name.values())],
        "messages": {name: message(getattr(module, name)) for name in file.message_types_by_name},
        "enums": [enum(descriptor) for descriptor in file.enum_types_by_name.values()],
        "services": [
            [copied(service, descriptor_pb2.ServiceDescriptorProto()), [options(d) for d in (service, *service.methods)]]
            for service in file.services_by_name.values()
        ],
    }


class Recorder:
    """A channel that keeps what a stub asks of it."""

    def __getattr__(self, kind):
        def record(path, request_serializer, response_deserializer, **rest):
            return [kind, path, response_deserializer(b"").DESCRIPTOR.full_name, rest]

        return record


def words(value):
    doc = value.__doc__ or ""
    return [] if doc.startswith("Missing associated documentation") else doc.split()


def grpc_module(module):
    found = {}
    for name, value in vars(module).items():
        if inspect.isclass(value):
            methods = [(n, f) for n, f in inspect.getmembers(value, inspect.isfunction) if n != "__init__"]
            found[name] = [words(value), {n: [str(inspect.signature(f)), words(f)] for n, f in methods}]
            if name.endswith("Stub"):
                found[name].append(vars(value(Recorder())))
        elif name.startswith("add_"):
            found[name] = str(inspect.signature(value))
        elif name.startswith("GRPC_") or (isinstance(value, types.ModuleType) and name.endswith("pb2")):
            found[name] = type(value).__name__
    return found


folder, prefix = pathlib.Path(sys.argv[1]), sys.argv[2:]
described = {}
for path in sorted(folder.rglob("*_pb2*.py")):
    parts = path.relative_to(folder).with_suffix("").parts
    module = importlib.import_module(".".join([*prefix, *parts]))
    described[".".join(parts)] = (messages_module if path.stem.endswith("_pb2") else grpc_module)(module)
json.dump(described, sys.stdout)
