import enums
from enums import Fuel, Heading, Lamps, Urgency

print("Each is an enum of Python's own")
for kind in (Heading, Urgency, Lamps, Fuel):
    print(f"    {kind.__name__}({kind.__base__.__name__}):", list(kind))

print("What each kind can do")
print("    Heading.WEST.degrees:", Heading.WEST.degrees)
print("    Heading.EAST == 1:", Heading.EAST == 1)
print("    Urgency.HIGH + 1:", Urgency.HIGH + 1)
print("    with_fog(HEAD | TAIL):", enums.with_fog(Lamps.HEAD | Lamps.TAIL))
print('    needs_spark("petrol"):', enums.needs_spark("petrol"))

print("Values that have no member")
print("    turn_right(3):", enums.turn_right(3))
for call in (enums.turn_right, enums.heading_from_sensor):
    try:
        call(7)
    except (TypeError, ValueError) as error:
        print(f"    {call.__name__}(7): {type(error).__name__}")
