import matplotlib
import numpy as np

matplotlib.use("Agg")
import matplotlib.pyplot as plt

z = np.outer(np.arange(8), np.arange(8))


def step(i):
    figure = plt.figure(figsize=(1, 1), dpi=40)
    figure.text(0.1, 0.5, f"frame {i}")
    if i % 10 == 0:
        axes = figure.add_subplot()
        axes.contourf(z)
        axes.imshow(z)
    figure.canvas.draw()
    size = np.asarray(figure.canvas.buffer_rgba()).size
    plt.close(figure)
    return size


total = 0
for i in range(300):
    total += step(i)
print(total)
