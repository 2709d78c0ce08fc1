from abc import ABC

from type_data import Codec


class Zip(Codec):
    pass


class FastZip(Zip):
    pass


print("Each class counts for itself")
for kind in (Codec, Zip, Zip, FastZip, Zip):
    print(f"    {kind.__name__} number {kind().serial}")


class Rot13:
    """It works as a codec does, but is not derived from one."""


print("A list in the class's data")
Zip.adopt(Rot13)
print("    Zip.accepts:", Zip.accepts(Rot13()))
print("    FastZip.accepts:", FastZip.accepts(Rot13()))
print("    isinstance:", isinstance(Rot13(), Zip))


class AnyCodec(ABC):  # noqa: B024
    pass


print("An abstract class in Python")
AnyCodec.register(Codec)
AnyCodec.register(Rot13)
for thing in (FastZip(), Rot13(), "text"):
    print(f"    {type(thing).__name__}:", isinstance(thing, AnyCodec))
