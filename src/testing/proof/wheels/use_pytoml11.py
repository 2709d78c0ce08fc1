import numpy
import pytoml11


def step(i):
    doc = pytoml11.loads(f'# note\nname = "run{i}"\n[limits]\nsizes = [1, 2, {i}]\n')
    doc["limits"]["extra"] = pytoml11.Integer(i)
    return len(pytoml11.dumps(doc)) + int(numpy.sign(doc["limits"]["sizes"][2].value))


total = 0
for i in range(300):
    total += step(i)
print(total)
