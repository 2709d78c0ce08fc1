from instance_api import Draft, house_style, state_of


class Letter(Draft):
    pass


def show(step: str, draft: Draft) -> None:
    print(f"    {step:<16}{type(draft).__name__:<8}{state_of(draft)}", Draft.alive)


print("One wrapper, two C++ objects, and the count of those alive")
draft = Draft.__new__(Draft)
show("__new__", draft)
draft.__init__("first")
show("__init__", draft)
draft.discard()
show("discard", draft)
draft.__init__("second")
show("__init__ again", draft)

print("Instances of a subclass, made in C++")
letter = Letter.repeated("z", 3)
show("repeated", letter)
show("clone", letter.clone())

print("A wrapper that will not destroy its object")
show("house_style", house_style())
