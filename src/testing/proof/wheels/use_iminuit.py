import pickle

import numpy as np
from iminuit import Minuit
from iminuit.cost import LeastSquares

x = np.arange(10.0)


def line(x, a, b):
    return a + b * x


def step(i):
    fit = Minuit(LeastSquares(x, 1 + (i % 5) * x, 0.1, line), a=0, b=0)
    fit.migrad()
    fit.hesse()
    fit.minos()
    return round(pickle.loads(pickle.dumps(fit)).values["b"])


total = 0
for i in range(300):
    total += step(i)
print(total)
