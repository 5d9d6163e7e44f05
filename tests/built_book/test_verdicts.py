"""The built book gives the verdicts on record, and the data of each figure."""

import csv
import json

import pytest
from helpers.built import HTML

from vrbook.display.verdicts import on_record


def test_no_verdict_has_changed():
    claims = json.loads((HTML / "claims.json").read_text("utf-8"))
    (scale,) = {claim["scale"] for claim in claims if "scale" in claim}
    found = {claim["id"]: claim["verdict"] for claim in claims}
    assert found == {id: on_record(id, scale) for id in found}, "see book/vrbook/claims/"


@pytest.mark.parametrize(("number", "panels"), [(1, 3), (2, 3), (3, 3), (4, 3), (5, 4)])
def test_each_figure_has_its_data(number, panels):
    with open(HTML / "data" / f"figure-{number}.csv") as file:
        assert len({(row["n"], row.get("d")) for row in csv.DictReader(file)}) == panels
