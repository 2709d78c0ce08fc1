import hello

print("2 + 3 =", hello.add(2, 3))
print(hello.greet("WebAssembly"))

# The object lives in C++; Python holds a wrapper around it.
counter = hello.Counter(start=40)
counter.tick()
counter.tick()
print("The counter is at", counter.value)
