from trampolines import Offer, Till


class Regular(Offer):
    def title(self) -> str:
        return "Regular"


class Coupon(Offer):
    def __init__(self, cents: int) -> None:
        super().__init__()
        self.cents = cents

    def title(self) -> str:
        return f"Coupon for {self.cents}"

    def price_of(self, cents: int) -> int:
        return super().price_of(cents) - self.cents


class Untitled(Offer):
    pass


class Careless(Regular):
    def price_of(self, cents: int) -> float:
        return cents * 0.5


def main() -> None:
    # Nothing but the till holds each offer.
    for till in (Till(Regular()), Till(Coupon(50)), Till(Untitled()), Till(Careless())):
        try:
            print(till.ring_up(1000))
        except RuntimeError as error:
            print("RuntimeError:", error)


main()
