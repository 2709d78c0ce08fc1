import numpy as np
import onnx
from onnx import TensorProto, helper

x, y = (helper.make_tensor_value_info(name, TensorProto.FLOAT, [4]) for name in "xy")
graph = helper.make_graph([helper.make_node("Relu", ["x"], ["y"])], "relu", [x], [y])
model = helper.make_model(
    graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8
)


def step(i):
    onnx.checker.check_model(model)
    inferred = onnx.shape_inference.infer_shapes(model)
    return int(np.int64(len(onnx.printer.to_text(inferred)))) + len(
        onnx.defs.get_schema("Conv").attributes
    )


total = 0
for i in range(300):
    total += step(i)
print(total)
