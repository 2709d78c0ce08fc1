"""The unsafe functions are called only where they are correct."""

import memory_errors as m
import pytest


def test_an_index_is_checked():
    readings = m.Readings()
    assert readings.at(2) == readings.at_unsafe(2) == 30
    with pytest.raises(IndexError):
        readings.at(3)


def test_a_checksum_covers_its_buffer():
    assert m.checksum(bytearray([1, 2, 3])) == 6
    assert m.checksum(bytearray()) == 0


def test_counters_start_at_zero():
    assert m.odd(10) == 5


def test_an_area_beyond_32_bits():
    assert m.area(50_000) == 2_500_000_000
