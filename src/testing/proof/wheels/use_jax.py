import os

os.environ["JAX_PLATFORMS"] = "cpu"
import jax
import jax.numpy as jnp
import numpy as np

slope = jax.jit(jax.grad(lambda w, x: jnp.sum((x @ w["a"] - 1) ** 2)))
weights = {"a": jnp.zeros(4)}


def step(i):
    global weights
    change = slope(weights, np.eye(4, dtype=np.float32))
    weights = jax.tree.map(lambda w, g: w - 0.1 * g, weights, change)
    return round(float(weights["a"].sum()))


total = 0
for i in range(300):
    total += step(i)
print(total)
