#!/usr/bin/env python3
"""The paper's predictor as an external controller, with the standard library only.

    floodloop run loss --set modes.remote.loops.0.law=external --controller "python3 predictor.py"

Put your own law into control(). It may depend on nothing but the request.
"""

import json
import os
import socket
from typing import Optional, TypedDict
from urllib.parse import unquote, urlsplit

Vector = list[float]
Matrix = list[Vector]


class State(TypedDict):
    estimate: Vector  # of x(k-1)
    last: Vector  # u(k-1)
    coming: Vector  # u(k)


class Request(TypedDict):
    measurement: Optional[Vector]
    state: Optional[State]
    A: Matrix
    B: Matrix
    F: Matrix
    input_limit: list[Optional[float]]


def times(matrix: Matrix, vector: Vector) -> Vector:
    return [sum(a * x for a, x in zip(row, vector)) for row in matrix]


def control(request: Request) -> tuple[Vector, State]:
    """Return u(k+1) and the new state. The measurement is of x(k-1), so look two steps ahead."""

    def step(x: Vector, u: Vector) -> Vector:
        return [a + b for a, b in zip(times(request["A"], x), times(request["B"], u))]

    rest = [0.0] * len(request["F"])
    state = request["state"] or State(estimate=[0.0] * len(request["A"]), last=rest, coming=rest)
    now = step(request["measurement"] or state["estimate"], state["last"])
    wanted = times(request["F"], step(now, state["coming"]))
    u = [v if limit is None else max(-limit, min(limit, v)) for v, limit in zip(wanted, request["input_limit"])]
    return u, State(estimate=now, last=state["coming"], coming=u)


def serve(url: str, subject: str) -> None:
    """Answer requests until the server goes away. This is all of the NATS protocol that takes."""
    address = urlsplit(url)
    login = {"auth_token": unquote(address.username or "")}
    if address.password:
        login = {"user": unquote(address.username or ""), "pass": unquote(address.password)}
    with socket.create_connection((address.hostname, address.port or 4222)) as server:
        server.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        server.sendall(f"CONNECT {json.dumps({'verbose': False, **login})}\r\nSUB {subject} controllers 1\r\n".encode())
        incoming = server.makefile("rb")
        for line in incoming:
            if line.startswith(b"PING"):
                server.sendall(b"PONG\r\n")
            elif line.startswith(b"-ERR"):
                raise SystemExit(line.decode().strip())
            elif line.startswith(b"MSG"):
                *_, reply_to, size = line.split()
                u, state = control(json.loads(incoming.read(int(size) + 2)))
                reply = json.dumps({"input": u, "state": state}).encode()
                server.sendall(b"PUB %s %d\r\n%s\r\n" % (reply_to, len(reply), reply))


if __name__ == "__main__":
    serve(os.environ["FLOODLOOP_NATS_URL"], os.environ.get("FLOODLOOP_CONTROL_SUBJECT", "floodloop.control"))
