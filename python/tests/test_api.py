import os
import re
import signal
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from conftest import ROOT

import dmfsim

SMALL = 'Scenario(version: 1, name: "s", datasets: [Internet(nodes: 40)], protocols: [Dmfsgd()])'


def test_compare_gives_the_tables_of_the_command_line(command):
    results = dmfsim.compare(
        "internet:60",
        ["dmfsgd", "Vivaldi(dimensions: 3, height: false)"],
        neighbors=[8, 16],
        probes=50,
        repetitions=2,
        seed=4,
        out="mine",
    )
    flags = "--neighbors 8,16 --probes 50 --repetitions 2 --seed 4 --out theirs"
    command(
        "compare",
        "internet:60",
        "--protocols",
        "dmfsgd, Vivaldi(dimensions: 3, height: false)",
        *flags.split(),
    )
    for name in ("runs.csv", "summary.csv", "series.csv", "plots/sweep.pdf"):
        assert Path("mine", name).read_bytes() == Path("theirs", name).read_bytes()
    assert results.runs["mae_ms"].dtype == float and results.runs["repetition"].dtype == int
    pd.testing.assert_frame_equal(dmfsim.open("theirs").summary, results.summary)


def test_without_out_nothing_is_left_and_results_show_as_text():
    results = dmfsim.run(
        SMALL, set={"probing.neighbors": 8, "loss": "L2", "protocols": ['Dmfsgd(label: "=<b>")']}
    )
    assert os.listdir() == [] and results.folder is None
    assert results.runs["measured_pairs"][0] == 40 * 8 and results.series["protocol"][0] == "=<b>"
    page = results._repr_html_()
    assert "<table" in page and page.count("<svg") == 3 and "<b>" not in page
    results.plots["mae"].save("figure.pdf")
    assert Path("figure.pdf").read_bytes().startswith(b"%PDF")


def test_every_kind_of_data_is_read_alike():
    values = np.array([[0, 10.5, 20], [11, 0, np.nan], [21, 30, 0]])
    for names in (["007", "=a", "NA"], [0, 1, 2], [10, 20, 30]):
        matrix = pd.DataFrame(values, index=names, columns=names)
        pairs = matrix.rename_axis(index="source", columns="destination").stack().dropna()
        pairs = pairs.rename("rtt_ms").reset_index().query("source != destination")
        kinds = [
            matrix,
            dmfsim.load(matrix),
            pairs,
            pairs.set_index(["source", "destination"]),
            pairs.set_index("source"),
            pl.DataFrame(pairs.to_dict("list")),
        ]
        for data in kinds:
            labels = list(map(str, names))
            np.testing.assert_array_equal(dmfsim.load(data).loc[labels, labels], values)
    for data in (values, np.asfortranarray(values), np.ma.masked_invalid(values)):
        np.testing.assert_array_equal(dmfsim.load(data), values)
    assert dmfsim.load(values, unit="s").iloc[0, 1] == 10500


def test_predict_fills_in_a_matrix():
    truth = dmfsim.load("internet:60").to_numpy()
    hidden = np.triu(np.random.default_rng(1).random(truth.shape) < 0.6, 1)
    hidden |= hidden.T
    filled = dmfsim.predict(np.where(hidden, np.nan, truth))
    errors = np.abs(filled.matrix.to_numpy() - truth)
    assert (errors[~hidden] == 0).all() and (
        filled.pairs["origin"] == "predicted"
    ).sum() == hidden.sum()
    assert 0.5 < np.median(errors[hidden] / truth[hidden]) / filled.expected_error < 2


def test_errors_have_the_message_of_the_command_line(command):
    with pytest.raises(dmfsim.InputError) as raised:
        dmfsim.compare("internet:40", ["vivalid"])
    assert (
        command("compare", "internet:40", "--protocols", "vivalid").stderr
        == f"error: {raised.value}\n"
    )
    for call in (
        lambda: dmfsim.open("."),
        lambda: dmfsim.load([[1]]),
        lambda: dmfsim.run(SMALL, sede=2),
    ):
        with pytest.raises(dmfsim.InputError):
            call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: dmfsim.run(SMALL, set={"stop": "ProbesPerNode(1000000000)"}),
        lambda: dmfsim.predict("internet:1500"),
    ],
)
def test_a_long_call_lets_other_threads_run_and_stops_on_ctrl_c(call):
    threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        call()
    assert os.listdir() == [] and len(dmfsim.run(SMALL).runs) == 1


def test_slurm_jobs_call_the_script_and_not_the_interpreter(command):
    assert "/dmfsim run " in command("submit", "quickstart", "--dry-run").stdout


def test_the_manual_and_the_notebook_run():
    import nbclient
    import nbformat

    blocks = (ROOT / "docs/python.md").read_text().split("```python\n")[1:]
    exec("\n".join(block.split("```")[0] for block in blocks), {"__name__": "__main__"})
    assert Path("rate.pdf").exists()
    notebook = nbformat.read(ROOT / "python/examples/tour.ipynb", as_version=4)
    nbclient.NotebookClient(notebook).execute()
    shown = [
        output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])
    ]
    assert any("image/svg+xml" in it for it in shown)


def test_data_in_memory_needs_no_file_and_keeps_every_name(monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", "/no/such/folder")
    pairs = pd.DataFrame({"src": ["#1", "#2", "c"], "dst": ["#2", "c", "#1"], "rtt": [1.5, 2, 3]})
    assert dmfsim.load(pairs).loc["#1", "#2"] == 1.5 and len(dmfsim.load(pairs)) == 3
    assert dmfsim.compare(pairs, "vivaldi", no_plots=True).runs["nodes"][0] == 3
    timed = pairs.assign(rtt=pd.to_timedelta([1500, 2000, None], unit="us"))
    polars = pl.DataFrame({name: timed[name].to_numpy() for name in timed})
    for frame in (timed, polars, pairs.astype({"rtt": "Float32", "src": "category"})):
        assert dmfsim.load(frame).loc["#1", "#2"] == 1.5


def test_a_folder_keeps_the_data_that_came_from_memory(command):
    dmfsim.compare(dmfsim.load("internet:12"), "vivaldi", out="kept", no_plots=True)
    again = command("run", "kept/scenario.ron", "--out", "kept", "--no-plots")
    assert "3 of 3 runs are already finished" in again.stderr


@pytest.mark.parametrize("name", ["compare", "run", "tune", "predict"])
def test_every_flag_is_a_keyword(command, name):
    flags = re.findall(r"^ +--([a-z-]+)", command(name, "--help").stdout, re.MULTILINE)
    with pytest.raises(dmfsim.InputError) as raised:
        getattr(dmfsim, name)("quickstart", unheard_of=1)
    keywords = str(raised.value).split("the valid ones are: ")[1].split(", ")
    keywords.append("rank_by")  # It reaches the library as a setting.
    assert len(flags) > 10 and {flag.replace("-", "_") for flag in flags} <= set(keywords)


def test_the_manual_leads_from_a_new_protocol_to_a_verified_table():
    blocks = (ROOT / "docs/verifying.md").read_text().split("```python\n")[1:]
    page = {"__name__": "__main__"}
    exec("\n".join(block.split("```")[0] for block in blocks), page)
    assert list(page["results"].overall["protocol"]) == ["dmfsgd", "vivaldi", "plane"]
    table = Path("study/overall.csv")
    table.write_text(table.read_text().replace(",5,", ",6,", 1))
    with pytest.raises(dmfsim.Error, match="overall.csv"):
        dmfsim.verify("study", protocols=[page["Plane"]], scores=[page["within_a_tenth"]], sample=1)
