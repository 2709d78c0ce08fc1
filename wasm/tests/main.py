"""Uses every header, and leaves objects to the exit. It is for the inspector."""

import gc
from array import array

import with_callback
import with_gc
import with_init
import with_ostream
import with_ownership
import with_references
import with_type_data
import with_vectorize

cell = with_references.Sheet(1).cells()[1]
assert cell.read() == 2


class Singer(with_init.Two):
    def sing(self) -> int:
        return 3


singer, view = Singer(1), with_init.View(with_init.Pinned(4))
assert (singer.sing_in_cpp(), view.read()) == (3, 4)

for name in ("Shelf", "PooledShelf", "SpecialShelf", "BothShelf", "Sharer"):
    holder = getattr(with_ownership, name)()
    peeked = holder.peek()
    holder.take()
    holder.take()
    del holder
    assert peeked.value == 7
shelf = with_ownership.Shelf()
item = shelf.take()
shelf.put(item)
assert shelf.take().value == 7

everything, node = with_gc.Everything(), with_gc.Last()
everything.in_topics(lambda: everything)
everything.in_inner(lambda: everything)
everything.add_copies(node)
node.value = node.extra = node.attribute = everything
cycle = with_gc.Virtual()
cycle.value = cycle
del cycle
gc.collect()


class Tallied(with_type_data.Base):
    pass


with_type_data.bump(Tallied)
with_type_data.note(Tallied, Tallied())

with with_ostream.redirect_output():
    with_ostream.write(b"text\n")

with_vectorize.Log().add(array("d", [1, 2]), 3)

source, slot = with_callback.Source(), with_callback.Slot()
source.add(lambda value: source)
source.add_unretained(lambda value: 1 / 0)
source.emit(1)
slot.handler = lambda value: int(slot is not None)
with_callback.register(lambda value: slot.call(value))
with_callback.keep(lambda value: with_callback.ask(value))
assert with_callback.call_kept(0) == 1
