"""The example notebook runs from top to bottom, and checks its own episodes."""

import nbformat
from nbclient import NotebookClient

SHOW_PROGRESS = "psmdp.solve(problem, length=2, progress=True);"


def test_the_notebook_runs_and_shows_its_results(examples, tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "module://matplotlib_inline.backend_inline")
    notebook = nbformat.read(examples / "frozen_lake.ipynb", as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(SHOW_PROGRESS))
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert {"text/html", "image/png"} <= {kind for output in outputs for kind in output.get("data", {})}
    assert "promised" in notebook.cells[-2].outputs[0].text
    (line,) = notebook.cells[-1].outputs
    assert (line.output_type, line.data["text/plain"]) == ("display_data", "")
