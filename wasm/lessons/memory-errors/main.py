import memory_errors as m

# Press Inspect to see each fault. Then set this to False, for the cures.
UNSAFE = True

print("An index past the end")
readings = m.Readings()
try:
    value = readings.at_unsafe(3) if UNSAFE else readings.at(3)
except IndexError:
    value = "an IndexError"
print("    expected an IndexError, got", value)

print("A length that is not the buffer's")
data = bytearray([1, 2, 3])
print("    expected 6, got", m.checksum_unsafe(data, 8) if UNSAFE else m.checksum(data))

print("Counters that start at anything")
print("    expected 5, got", m.odd_unsafe(10) if UNSAFE else m.odd(10))

print("A product that does not fit")
area = m.area_unsafe if UNSAFE else m.area
print("    expected 2500000000, got", area(50_000))
