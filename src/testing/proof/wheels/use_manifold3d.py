import numpy as np
from manifold3d import CrossSection, Manifold


def step(i):
    solid = Manifold.cube((2, 2, 2), True) - Manifold.sphere(1.2, 12)
    solid += CrossSection.circle(0.2, 8).extrude(3)
    solid = solid.warp(lambda p: (p[0], p[1], p[2] * 2))
    return len(np.asarray(solid.to_mesh().tri_verts))


total = 0
for i in range(300):
    total += step(i)
print(total)
