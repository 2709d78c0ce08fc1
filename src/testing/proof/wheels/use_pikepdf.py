import io

import numpy
import pikepdf


def step(i):
    data = io.BytesIO()
    with pikepdf.new() as pdf:
        page = pdf.add_blank_page()
        page.Contents = pdf.make_stream(b"q 1 0 0 1 %d 0 cm Q" % i)
        pdf.docinfo["/Title"] = f"page {i}"
        pdf.save(data, deterministic_id=True)
    with pikepdf.open(data) as pdf:
        return int(numpy.int64(len(pikepdf.parse_content_stream(pdf.pages[0]))))


total = 0
for i in range(300):
    total += step(i)
print(total)
