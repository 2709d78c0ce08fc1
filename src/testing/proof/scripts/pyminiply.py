import struct
from pathlib import Path

import pyminiply

POINTS = [(0, 0, 0), (1.5, 0, 0), (1.5, 2, 0), (0, 2, 0.25)]
HEADER = """ply
format {} 1.0
element vertex 4
property float x
property float y
property float z
element face 1
property list uchar int vertex_indices
end_header
"""
bodies = {
    "ascii": "".join(f"{x} {y} {z}\n" for x, y, z in POINTS).encode() + b"4 0 1 2 3\n"
}
for name, order in (("binary_little_endian", "<"), ("binary_big_endian", ">")):
    points = b"".join(struct.pack(f"{order}3f", *point) for point in POINTS)
    bodies[name] = points + struct.pack(f"{order}B4i", 4, 0, 1, 2, 3)

for name, body in bodies.items():
    Path("square.ply").write_bytes(HEADER.format(name).encode() + body)
    vertices, triangles, *_ = pyminiply.read("square.ply")
    print(name, vertices.dtype, vertices.tolist(), triangles.tolist())
