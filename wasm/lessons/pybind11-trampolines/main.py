from overrides import Filter, Log, Style


class Note(Style):
    def prefix(self) -> str:
        return "note: "


class Loud(Note):
    def __init__(self, marks: int) -> None:
        super().__init__()
        self.marks = marks

    def line(self, text: str) -> str:
        return super().line(text) + "!" * self.marks


class Unfinished(Style):
    pass


class Forgetful(Note):
    def __init__(self) -> None:
        pass


class NoSecrets(Filter):
    def allows(self, text: str) -> bool:
        return "password" not in text


def main() -> None:
    print("Overrides, which only the log holds")
    print("   ", Log(Note()).write("disk full"))
    print("   ", Log(Loud(3)).write("disk full"))

    print("Mistakes that raise")
    for style in (Unfinished, Forgetful):
        try:
            Log(style()).write("disk full")
        except (RuntimeError, TypeError) as error:
            print(f"    {type(error).__name__}: {error}")

    print("A mistake that does not")
    no_secrets = NoSecrets()
    log = Log(Note(), no_secrets)
    print("    while Python has the filter:", log.write("password=tulip"))
    del no_secrets
    print("    once it lets go:", log.write("password=tulip"))


main()
