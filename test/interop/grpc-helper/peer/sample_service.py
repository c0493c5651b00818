"""SampleService, as a user of grpc-helper writes it."""

from typing import Iterable

from grpc_helper import RpcException, RpcManager, RpcProxiedManager
from sample_pb2 import Echo, Word
from sample_pb2_grpc import SampleServiceServicer

# grpc-helper reports these as the service's version.
__title__ = "sample"
__version__ = "1.4"


def checked(text):
    if text == "bug":
        raise ValueError("a bug")
    if text.startswith("fail "):
        raise RpcException("it failed: é", int(text[5:]))
    return text


class SampleManager(SampleServiceServicer, RpcManager):
    def upper(self, request: Word) -> Echo:
        return Echo(text=checked(request.text).upper())

    def split(self, request: Word) -> Echo:
        for part in request.text.split(","):
            yield Echo(text=checked(part))

    def join(self, request: Iterable[Word]) -> Echo:
        return Echo(text="+".join(checked(word.text) for word in request))

    def each(self, request: Iterable[Word]) -> Echo:
        for word in request:
            yield Echo(text=checked(word.text).upper())


class ProxiedSampleManager(SampleManager, RpcProxiedManager):
    def _proxied_services(self):
        return ["sample"]

    def _proxied_version(self):
        return "sample:1.4"

    def _proxy_use_current_host(self):
        return True
