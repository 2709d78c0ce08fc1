"""Does one workload, and prints its seconds, a collection's, and the time now."""

import gc
import sys
import time

import load
import locked

MILLION = 1_000_000
kept: list[object] = []


def churn() -> None:
    for _ in range(10 * MILLION):
        load.Cell()


def calls() -> None:
    cell = load.Cell()
    for _ in range(10 * MILLION):
        cell.scaled(2.0)


def locks() -> None:
    for _ in range(10 * MILLION):
        locked.next()


def python() -> None:
    for number in range(3 * MILLION):
        kept[:] = {"name": str(number), "pair": (number, [number])}


def stencil() -> None:
    load.diffuse(500, 4000)


def live() -> None:
    kept.extend([load.Cell()] for _ in range(MILLION // 2))


def leak() -> None:
    for _ in range(MILLION // 2):
        cell = load.Cell()
        cell.payload = [cell]


started = time.perf_counter()
globals()[sys.argv[1]]()
worked = time.perf_counter()
gc.collect()
print(worked - started, time.perf_counter() - worked, time.time())
