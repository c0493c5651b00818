"""Asks the TypeScript server for prices. Needs grpcio and protobuf, and no change to sys.path."""

import sys

import grpc

from .gen.shop.prices_pb2 import QuoteRequest
from .gen.shop.prices_pb2_grpc import PricesStub


def main(address: str) -> None:
    with grpc.insecure_channel(address) as channel:
        prices = PricesStub(channel)
        for item in ("tea", "rum"):
            try:
                price = prices.Quote(QuoteRequest(item=item, count=2), timeout=30)
                print(f"2 x {item}: {price.cents / 100:.2f}")
            except grpc.RpcError as error:
                print(f"2 x {item}: {error.code().name}, {error.details()}")


main(sys.argv[1])
