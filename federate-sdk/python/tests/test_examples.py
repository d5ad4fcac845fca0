"""The examples and the manual's programs, through the command that the package brings."""

import re
import shutil
import sys

import fmpy
import numpy
import pytest
from fleet import BUILT, CHECKOUT, PACKAGE, run, run_python

import quartic


@pytest.fixture
def examples(tmp_path):
    ignored = shutil.ignore_patterns("quartic-runs")
    return shutil.copytree(PACKAGE / "examples", tmp_path / "examples", ignore=ignored)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (CHECKOUT / page).read_text(), re.M | re.S)


def test_the_command_starts_copies_of_itself_and_reports_failure():
    assert "steps" in run("quartic", "bench", "lockstep", "--link", "quic", "--count", "5").stdout
    assert "none.xml" in run("quartic", "fom", "check", "none.xml", status=1).stderr


def test_the_readmes_example_runs():
    [program] = blocks("README.md", "python")
    assert run_python(program).stdout.splitlines()[-1] == "10 boat {'Position': [10.0, 0.0]}"


def test_the_manual_leads_to_a_plot(tmp_path):
    for block in blocks("docs/python.md", "(?:python|toml)"):
        if named := re.match(r"# (\w+\.(?:py|toml))\n", block):
            (tmp_path / named[1]).write_text(block)
    assert "boat" in run(sys.executable, "first.py", cwd=tmp_path).stdout
    run("quartic", "run", "harbour.toml", cwd=tmp_path)
    run(sys.executable, "plot.py", cwd=tmp_path)
    assert (tmp_path / "boat.png").read_bytes().startswith(b"\x89PNG")
    run(sys.executable, "-m", "pytest", "-p", "no:cacheprovider", "test_boat.py", cwd=tmp_path)


def test_rust_and_python_run_from_one_file_and_are_plotted(examples):
    file = examples / "harbour.toml"
    rust = f'command = ["{BUILT.resolve()}/examples/separate_processes"]'
    file.write_text(re.sub(r'command = \["cargo".*', rust, file.read_text()))
    assert "time 10: boat is at (30.0, 40.0)" in run("quartic", "run", file).stdout
    [recording] = examples.glob("quartic-runs/**/recording-1.db")
    columns = quartic.read_recording(recording, "Vessel")
    assert columns["Position[1]"][-2:] == [36.0, 40.0]
    assert (columns["time"][-1], columns["name"][-1]) == (10, "boat")
    run(sys.executable, "plot.py", recording, "Vessel", "boat.png", cwd=examples)
    assert (examples / "boat.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(ValueError, match="Vesel"):
        quartic.read_recording(recording, "Vesel")


def test_the_fmu_gives_the_results_of_fmpys_own_simulation(examples):
    run("pythonfmu", "build", "--file", "spring.py", cwd=examples)
    run("quartic", "run", "spring.toml", cwd=examples)
    [recording] = examples.glob("quartic-runs/**/recording-1.db")
    columns = quartic.read_recording(recording, "Mass")
    # The hand's push has the timestamp 2.
    signal = numpy.array([(0, 0), (2, 0), (2, 3)], [("time", float), ("force", float)])
    fmu = str(examples / "Spring.fmu")
    own = fmpy.simulate_fmu(fmu, stop_time=5, output_interval=0.125, input=signal)
    assert columns["time"] == own["time"][1:].tolist()
    assert columns["Position"] == pytest.approx(own["x"][1:], abs=1e-12)
    assert columns["Speed"] == pytest.approx(own["v"][1:], abs=1e-12)
