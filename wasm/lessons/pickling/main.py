import copy
import pickle

from pickling import Loan, instalment
from tasks import allow_bound_functions, submit, work


class Mortgage(Loan):
    def __init__(self, borrower: str, amount: float, address: str) -> None:
        super().__init__(borrower, amount)
        self.address = address


print("An object")
loan = Loan("Ana", 1200)
print("    state:", loan.__getstate__())
print("    unpickled:", pickle.loads(pickle.dumps(loan)).amount)
print("    copied:", copy.deepcopy(loan).amount)

print("A subclass with attributes")
mortgage = pickle.loads(pickle.dumps(Mortgage("Ben", 90_000, "4 Mill Lane")))
print("   ", type(mortgage).__name__, mortgage.amount, vars(mortgage))

print("A call, as a task queue sends it")
try:
    submit(instalment, loan, 12)
except TypeError as error:
    print("    at first:", error)
allow_bound_functions()
print("    a function:", work(submit(instalment, loan, 12)))
print("    a method:", work(submit(Loan.owed, loan, 2)))
print("    a bound method:", work(submit(loan.owed, 2)))
