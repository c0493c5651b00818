"""Keeps grpc-helper on loopback. Import this before making any of its clients or servers.

Left alone, it finds its address by pointing a UDP socket at a public one, and binds every interface.
"""

import ipaddress
import sys

import grpc
import grpc_helper.client
import grpc_helper.manager

LOOPBACK = "127.0.0.1"


def _check(host):
    if host != "localhost" and not ipaddress.ip_address(host).is_loopback:
        raise PermissionError(f"{host} is not on loopback")


def _refuse_other_addresses(event, args):
    if event in ("socket.connect", "socket.sendto", "socket.bind") and isinstance(args[1], tuple):
        _check(args[1][0])


def _loopback_server(*args, _make=grpc.server, **kwargs):
    server = _make(*args, **kwargs)
    add_port = server.add_insecure_port
    server.add_insecure_port = lambda address: add_port(f"{LOOPBACK}:{address.rpartition(':')[2]}")
    return server


def _loopback_channel(target, options=(), *args, _make=grpc.insecure_channel, **kwargs):
    host, _, port = target.rpartition(":")
    _check(host)
    # An address needs no DNS query, and no proxy from the environment may come between.
    return _make(f"{LOOPBACK}:{port}", [*(options or ()), ("grpc.enable_http_proxy", 0)], *args, **kwargs)


def _replace(name, replacement):
    """Also where grpc-helper has imported the function by name."""
    original = getattr(grpc, name)
    for module_name, module in list(sys.modules.items()):
        if module_name.partition(".")[0] in ("grpc", "grpc_helper") and vars(module).get(name) is original:
            setattr(module, name, replacement)


sys.addaudithook(_refuse_other_addresses)
grpc_helper.client.get_current_ip = lambda *_: LOOPBACK
grpc_helper.manager.get_current_ip = lambda *_: LOOPBACK
_replace("server", _loopback_server)
_replace("insecure_channel", _loopback_channel)
