"""The web service under load, with 100,000 channel epochs."""

import io
import random
import selectors
import socket
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.request import urlopen

import numpy as np
import pytest

import respfast
from bench import workloads
from bench.timing import LEAST_ROUNDS, duration
from tests.support.serving import EVALRESP, FDSN, serving


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """The server, and a request for each channel epoch: 201 copies of the network, each under its own code."""
    folder, channels = tmp_path_factory.mktemp("served"), respfast.read(workloads.network())
    codes = [path.stem for path in workloads.copies(workloads.network(), folder, 201)]
    queries = [
        f"{EVALRESP}query?net={code}&sta={each.station.code}&loc={each.location or '--'}&cha={each.code}"
        f"&time={each.start:%FT%T.%f}"
        for code in codes
        for each in channels
    ]
    assert len(queries) >= 100_000
    with serving(folder) as server:
        table = np.loadtxt(io.BytesIO(server.get(f"{queries[-1]}&output=fap").body))[:150]
        np.testing.assert_allclose(table[:, 1], np.abs(respfast.evaluate(channels[-1], table[:, 0])), rtol=1e-5)
        random.Random(0).shuffle(queries)
        yield server, queries


def load(port, paths, clients, seconds):
    """Each client asks again as soon as it is answered. Returns every reply's time, and fails on any error."""
    waits, requests, end = [], iter(paths), time.perf_counter() + seconds
    with selectors.DefaultSelector() as selector:

        def ask(client, state):
            state[:] = bytearray(), time.perf_counter()
            client.sendall(f"GET {next(requests)} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())

        for _ in range(clients):
            client, state = socket.create_connection(("127.0.0.1", port)), []
            selector.register(client, selectors.EVENT_READ, state)
            ask(client, state)
        while selector.get_map():
            ready = selector.select(60)
            assert ready
            for (client, _, _, state), _ in ready:
                chunk = client.recv(1 << 18)
                assert chunk
                state[0] += chunk
                head, blank, body = state[0].partition(b"\r\n\r\n")
                if blank and len(body) == int(head.partition(b"content-length: ")[2].split()[0]):
                    assert head.startswith(b"HTTP/1.1 200"), body
                    waits.append(time.perf_counter() - state[1])
                    if time.perf_counter() < end:
                        ask(client, state)
                    else:
                        selector.unregister(client)
                        client.close()
    return waits


def endless(queries, output):
    while True:
        yield from (f"{query}&output={output}" for query in queries)


def test_fap_beside_version(served, record):
    server, queries = served
    faps, rates = endless(queries, "fap"), {"fap": [], "version": []}
    for _ in range(10):  # 30 s of each, in turns
        rates["fap"].append(len(load(server.port, faps, 32, 3)) / 3)
        rates["version"].append(len(load(server.port, iter(lambda: f"{EVALRESP}version", None), 32, 3)) / 3)
    fap, version = map(statistics.median, rates.values())
    shown, rounds = (f"{fap:.0f}/s", f"version: {version:.0f}/s"), tuple(map(len, rates.values()))
    record("fap requests, 32 clients", *shown, fap / version, floor=0.33, rounds=rounds)


def station_queries(queries):
    """Each station of each network, in turn."""
    stations = dict.fromkeys("&".join(query.partition("?")[2].split("&")[:2]) for query in queries)
    while True:
        yield from (f"{FDSN}query?{station}&level=response" for station in stations)


def test_a_station_beside_version(served, record):
    server, queries = served
    stations, rates = station_queries(queries), {"station": [], "version": []}
    served_channels = respfast.read(server.get(next(stations)).body)
    original = respfast.read(workloads.network()).select(station=served_channels[0].station.code)
    assert {each.response for each in served_channels} == {each.response for each in original}
    for _ in range(LEAST_ROUNDS):
        rates["station"].append(len(load(server.port, stations, 32, 2)) / 2)
        rates["version"].append(len(load(server.port, iter(lambda: f"{FDSN}version", None), 32, 2)) / 2)
    station, version = map(statistics.median, rates.values())
    shown, rounds = (f"{station:.0f}/s", f"version: {version:.0f}/s"), tuple(map(len, rates.values()))
    record("one station at level=response, 32 clients", *shown, station / version, floor=0.1, rounds=rounds)


def test_a_large_reply_does_not_stall_small_ones(served, record):
    server, queries = served

    def everything():
        began, count, tail = time.perf_counter(), 0, b""
        with urlopen(f"{server.url}{FDSN}query?level=response") as reply:
            while chunk := reply.read(1 << 18):
                count += (tail + chunk).count(b"</Channel>")
                tail = chunk[-9:]
        assert count == len(queries)
        return time.perf_counter() - began

    waits = []
    with ThreadPoolExecutor(1) as pool:
        large, stations = pool.submit(everything), station_queries(queries)
        while not large.done():
            waits += load(server.port, stations, 1, 0.5)
    beside, whole = statistics.quantiles(waits, n=100)[-1], large.result()
    shown = duration(beside), f"all 100,000 responses: {duration(whole)}"
    record("a station's 99th percentile during a large reply", *shown, beside / whole, ceiling=0.01)


def test_plots_do_not_stall_text(served, record):
    server, queries = served
    faps, plots = endless(queries, "fap"), endless(queries, "plot")

    def while_plotting():
        with ThreadPoolExecutor(1) as pool:
            drawing = pool.submit(load, server.port, plots, 8, 4)
            time.sleep(1)
            waits = load(server.port, faps, 1, 3)
            drawing.result()  # raises if a plot failed
        return statistics.quantiles(waits, n=100)[-1]

    load(server.port, plots, 8, 0)  # starts the processes that draw
    rounds = [(while_plotting(), statistics.median(load(server.port, plots, 1, 1))) for _ in range(LEAST_ROUNDS)]
    beside, one_plot = map(statistics.median, zip(*rounds, strict=True))
    record(
        "fap's 99th percentile while plotting",
        duration(beside),
        f"one plot: {duration(one_plot)}",
        beside / one_plot,
        ceiling=0.1,
        rounds=(len(rounds), len(rounds)),
    )
