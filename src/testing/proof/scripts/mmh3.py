import mmh3

for data in (b"", b"a", b"bindings" * 9, bytes(range(256))):
    for seed in (0, 7, 2**32 - 1):
        print(mmh3.hash(data, seed), mmh3.hash(data, seed, signed=False))
        print(mmh3.hash64(data, seed), mmh3.hash128(data, seed))
        print(mmh3.hash_bytes(data, seed).hex())
    for kind in (mmh3.mmh3_32, mmh3.mmh3_x64_128, mmh3.mmh3_x86_128):
        hasher = kind(seed=3)
        hasher.update(data[:5])
        hasher.update(data[5:])
        print(hasher.name, hasher.digest().hex())
