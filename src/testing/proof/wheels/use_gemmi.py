import gemmi
import numpy

PDB = "CRYST1   20.000   20.000   20.000  90.00  90.00  90.00 P 1\n" + "".join(
    f"ATOM  {n:5d}  CA  ALA A{n:4d}    {n:8.3f}"
    "   1.000   2.000  1.00 20.00           C\n"
    for n in range(1, 15)
)


def step(i):
    st = gemmi.read_pdb_string(PDB)
    st.setup_entities()
    near = gemmi.NeighborSearch(st[0], st.cell, 5).populate()
    doc = gemmi.cif.read_string(st.make_mmcif_document().as_string())
    grid = gemmi.FloatGrid(8, 8, 8)
    grid.fill(1)
    return (
        sum(len(near.find_atoms(a.pos)) for r in st[0]["A"] for a in r)
        + len(doc)
        + int(numpy.sum(grid.array))
    )


total = 0
for i in range(300):
    total += step(i)
print(total)
