import numpy as np
from vectorize import Thermostat, wind_chill

np.set_printoptions(precision=1)

print(f"Numbers give a number: {wind_chill(-10, 30):.1f}")
print("A list gives an array:", wind_chill([0, -10, -20]))

print("A column and a row give a table:")
celsius = np.array([5.0, 0.0, -5.0, -10.0])
print(wind_chill(celsius[:, np.newaxis], [0, 10, 40]))

print("A reversed view is read in place:", wind_chill(celsius[::-2]))
print("A method, with a bool result:", Thermostat(0).heats(celsius))
