import io

import numpy as np
import pandas as pd
from openpyxl import load_workbook

from engine import Result
from engine.export import files, geopackage, latex, sheets
from tests.support import grid

NAMES = ["<script>", "=1+1", "50%_&", "-2", "@sum", "01001"]
TABLE = pd.DataFrame({"=name": NAMES, "value": [-1.5, np.nan, 3, 4, 5, 6]})


def test_excel_keeps_text_as_text_and_numbers_as_numbers():
    sheet = load_workbook(io.BytesIO(sheets.to_excel({"t": TABLE})))["t"]
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [(name, "s") for name in ["=name", *NAMES]]
    assert [cell.value for cell in sheet["B"][1:3]] == [-1.5, None]


def test_csv_disarms_formulas_but_not_negative_numbers():
    lines = sheets.to_csv(TABLE).decode("utf-8-sig").splitlines()
    assert lines == ["'=name,value", "<script>,-1.5", "'=1+1,", "50%_&,3.0", "'-2,4.0", "'@sum,5.0", "01001,6.0"]


def test_latex_escapes_every_special_sign():
    assert latex.escaped(r"50%_& <a> \input{x} $#~^ λ") == (
        r"50\%\_\& \textless{}a\textgreater{} \textbackslash{}input\{x\} "
        r"\$\#\textasciitilde{}\textasciicircum{} $\lambda$"
    )


def test_draws_come_with_their_names():
    result = Result(arrays={"draws_g": np.eye(2), "columns_g": np.array(["a", "b"]), "other": np.ones(3)})
    assert {name: text.decode("utf-8-sig") for name, text in files.draw_files(result).items()} == {
        "draws_g.csv": "a,b\n1.0,0.0\n0.0,1.0\n"
    }


def test_a_geopackage_joins_values_to_shapes_by_id(tmp_path):
    import geopandas

    values = pd.DataFrame({"value": [5.0, 1.0]}, ["r0003", "r0000"])
    (path := tmp_path / "maps.gpkg").write_bytes(geopackage.to_geopackage({"growth": values}, grid(2, 2)))
    layer = geopandas.read_file(path, layer="growth").set_index("region")
    assert layer["value"].to_dict() == values["value"].to_dict()
    assert layer.geometry["r0003"].bounds == (0.5, 0.5, 1, 1)
