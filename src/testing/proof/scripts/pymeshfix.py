import numpy as np
import pymeshfix

# An octahedron that lacks one face.
points = np.array(
    [[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]], float
)
faces = np.array(
    [[0, 2, 4], [2, 1, 4], [1, 3, 4], [3, 0, 4], [2, 0, 5], [1, 2, 5], [3, 1, 5]],
    np.int32,
)
mesh = pymeshfix.PyTMesh()
mesh.set_quiet(1)
mesh.load_array(points, faces)
print(mesh.n_points, mesh.n_faces, mesh.n_boundaries)
print(mesh.fill_small_boundaries(refine=False), mesh.n_faces, mesh.n_boundaries)

points, faces = pymeshfix.clean_from_arrays(points, faces)
print(len(points), len(faces), round(np.linalg.det(points[faces]).sum() / 6, 6))
