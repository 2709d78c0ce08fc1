from evaluating import abridge, peek, read_width, tabulate

secret = 42

print("An expression:", tabulate("factorial(n) / 2", 5))
print("Statements:", read_width("margin = 8\nwidth = inches(3) + 2 * margin"))
print("A plain call:", abridge("C++ can call any Python function", 20))
print("With no scope, the caller's globals:", peek("secret"))

print("\nErrors")
for formula in ("secret", "1 / n", "n +", "width = n"):
    try:
        tabulate(formula, 3)
    except Exception as error:
        print(f"    {formula!r}: {type(error).__name__}: {error}")
