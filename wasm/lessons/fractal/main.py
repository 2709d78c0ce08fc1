import time

from fractal import mandelbrot
from picture import Picture

WIDTH, HEIGHT = 480, 300


def view(x: float = -0.75, y: float = 0, span: float = 3.8) -> Picture:
    return Picture(mandelbrot(WIDTH, HEIGHT, x, y, span), WIDTH)


start = time.perf_counter()
picture = view()
print(f"{WIDTH * HEIGHT:,} pixels in {(time.perf_counter() - start) * 1000:.0f} ms")

# The page shows any PNG, JPEG or SVG file that the script writes.
picture.save("mandelbrot.png")
