from contextlib import redirect_stdout
from io import StringIO

from streams import halve, halve_redirected, redirect_output

print("As it is, the text escapes", flush=True)
with redirect_stdout(StringIO()) as captured:
    halve(8)
print("    captured:", repr(captured.getvalue()))

print("With the call guard")
with redirect_stdout(StringIO()) as captured:
    halve_redirected(8)
print("    captured:", repr(captured.getvalue()))

print("With the context manager, in order with Python's own")
with redirect_stdout(StringIO()) as captured, redirect_output():
    print("before", end=" ")
    print("steps:", halve(4))
print("    captured:", repr(captured.getvalue()))
