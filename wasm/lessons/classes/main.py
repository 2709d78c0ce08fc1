from classes import Oven

oven = Oven.for_bread()
oven.fan = True
oven.celsius = 200
print(oven, "is at", oven.fahrenheit, "F after", oven.changes, "changes")

print("\nWhat is refused")
for name, value in [("celsius", 300), ("changes", 0), ("colour", "red")]:
    try:
        setattr(oven, name, value)
    except (ValueError, AttributeError) as error:
        print(f"    oven.{name} = {value!r}: {type(error).__name__}")

print("\nA static member is one C++ variable")
Oven.limit = 300
oven.celsius = 300
print("   ", oven, "under a limit of", oven.limit)

print("\nWhere the documentation is")
print("    Oven:", Oven.__doc__)
print("    Oven.celsius:", Oven.celsius.__doc__)
print("    Oven.for_bread:", repr(Oven.for_bread.__doc__))
print("    Oven.limit, which is an int:", Oven.limit.__doc__.splitlines()[0])
print('    vars(Oven)["limit"]:', vars(Oven)["limit"].__doc__)
