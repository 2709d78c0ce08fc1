from borrowing import Train, seat_in, tickets_for

# No train ever has a name, so only what was borrowed can keep it alive.
BORROWERS = {
    "a member": lambda: Train().rear,
    "a member's element": lambda: Train().rear.seat(0),
    "an item of an iterator": lambda: next(iter(Train().rear)),
    "one of a list of pointers": lambda: Train().carriages()[1],
    "a part of an argument": lambda: seat_in(0, Train()),
    "a value with a pointer": lambda: Train().ticket(0),
    "one of a list of values": lambda: tickets_for(Train())[2],
}

print(f"{'Trains alive':<28}held  dropped")
for name, borrow in BORROWERS.items():
    part = borrow()
    held = Train.alive
    del part
    print(f"{name:<28}{held:>4}{Train.alive:>9}")

train = Train()
ticket = train.ticket(1)
train.rear.seat(1).taken = True
del train
print("\nThe ticket still sees its seat:", ticket.used)
