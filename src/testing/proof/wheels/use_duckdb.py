import duckdb
import numpy

db = duckdb.connect(
    config={
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
        "threads": 2,
    }
)
db.create_function("twice", lambda n: 2 * n, ["BIGINT"], "BIGINT")


def step(i):
    rows = (
        db.sql(f"select twice(range) as n from range({i % 50 + 1})")
        .filter("n % 4 = 0")
        .fetchnumpy()
    )
    return int(numpy.sum(rows["n"])) + db.execute("select ?", [i]).fetchall()[0][0]


total = 0
for i in range(300):
    total += step(i)
print(total)
