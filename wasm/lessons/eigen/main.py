import numpy as np
from matrices import Camera, center, stretched
from passing import ARRAYS, FUNCTIONS, fate

print(f"{'':<20}", *(f"{name:<8}" for name in ARRAYS))
for parameter, function in FUNCTIONS.items():
    fates = (f"{fate(function, array):<8}" for array in ARRAYS.values())
    print(f"{parameter:<20}", *fates)

points = np.array([[0.0, 10.0], [4.0, 30.0]])
print("\nA copy:", stretched(points, 2).tolist())
center(points)
print("In place:", points.tolist())

camera = Camera()
camera.position[2] = 5
print("A member is a view:", camera.position)
