"""The notebooks of the course execute."""

import re

import nbformat
import pytest
from nbclient import NotebookClient

from tests.manual import ROOT

NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_saved_with_its_plots_and_runs_again(path, tmp_path):
    def plots(notebook):
        return sum(
            "image/png" in output.get("data", ()) for cell in notebook.cells for output in cell.get("outputs", ())
        )

    notebook = nbformat.read(path, as_version=4)
    saved = plots(notebook)
    assert not re.search(r"(from|import) olsopt\.", "".join(cell.source for cell in notebook.cells))
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    assert plots(notebook) == saved > 0
