from constructors import Direct, Factory, New, Placed, take_events

print("The life of one object")
for kind in (Direct, Placed, Factory, New):
    kind(1)
    print(f"    {kind.__name__:8}{take_events()}")

print("A subclass that asks for half of its argument")
for base in (Placed, Factory, New):

    class Half(base):
        def __init__(self, turns: float) -> None:
            super().__init__(turns / 2)

    print(f"    {base.__name__:8} {Half(1).degrees} degrees")
