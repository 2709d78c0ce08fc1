from containers import Lap, Race, add_driver, add_lap

race = Race()

print("A converted vector is a copy")
race.drivers = ["Ana"]
race.drivers.append("Ben")
print("    after append:", race.drivers)
race.drivers += ["Ben"]
print("    after +=:", race.drivers)
names = ["Ana"]
add_driver(names)
print("    after add_driver:", names)

print("A bound container is the C++ object")
race.laps.append(Lap(71.5))
add_lap(race.laps)
race.points["Ana"] = 25
print("    laps:", [lap.seconds for lap in race.laps])
print("    points:", dict(race.points))

print("Two copies remain")
race.laps[0].seconds = 1
print("    after changing an element:", race.laps[0].seconds)
plain = [Lap(80)]
add_lap(plain)
print("    laps in a list after add_lap:", len(plain))
