"""The quick parser of even tables gives what the standard library's does."""

import random

from cdma_gis.common.errors import InputError
from cdma_gis.tables import delimited
from cdma_gis.tables.stored_cells import table_to_json

PLAIN = ["1", "2.5", "A", "", " ", " b", "c ", "é", "NA", "#", "total", '"x,y;z"', ' "q"', '"a""b"', "lon"]
AWKWARD = ['"', '5"', '"a"b', '"a\nb"', "\n", ",", ";", "\t", "\\", "\x0c", "\x1e", "\x1a"]


def random_text(draw):
    delimiter = draw.choice(",;\t|")
    rows = [["site", "lon", "lat", "azimuth"][: draw.randint(1, 4)]]
    for _ in range(draw.randint(0, 4)):
        width = len(rows[0]) + draw.choice([0] * 18 + [-1, 1])
        rows.append([draw.choice(AWKWARD if draw.random() < 0.05 else PLAIN) for _ in range(width)])
    return "\n".join(map(delimiter.join, rows)) + draw.choice(["", "\n", "\n", "\n\n"])


def outcome(text):
    try:
        tables = delimited.read_delimited(text, "sites.csv", ())
    except InputError as error:
        return str(error)
    return [(table_to_json(each), list(each.notes), each.header_row, each.places) for each in tables]


def test_both_parsers_agree(monkeypatch):
    draw = random.Random(1)
    texts = [random_text(draw) for _ in range(200)]
    assert sum(bool(delimited._even_table(text, "sites.csv", ",", (), 1)) for text in texts) > 10
    quick = list(map(outcome, texts))
    monkeypatch.setattr(delimited, "_even_table", lambda *_, **__: None)
    for text, expected in zip(texts, quick, strict=True):
        assert outcome(text) == expected, repr(text)
