from exceptions import exchange, withdraw


class Offline:
    def __getitem__(self, currency: str) -> float:
        raise ConnectionError("the rates are offline")


print("From C++ to Python")
for amount in (30, -5, 2000, 130):
    try:
        print(f"    withdraw(100, {amount}) = {withdraw(100, amount)}")
    except Exception as error:
        print(f"    withdraw(100, {amount}) raises {error!r}", vars(error) or "")

print("From Python, through C++, and back")
for rates in ({"NOK": 11.5}, {}, Offline(), {"NOK": "high"}):
    try:
        print("   ", exchange(2, "NOK", rates))
    except Exception as error:
        print(f"    {error!r}, caused by {error.__cause__!r}")
