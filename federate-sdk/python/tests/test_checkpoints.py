"""A Python federate under `quartic run`, which takes checkpoints."""

import contextlib
import subprocess

from fleet import BUOYS

RUN = f"""
federation = "harbour"
time-limit = "60s"
foms = ["{BUOYS}"]
[checkpoints]
every = 10
[[federate]]
name = "tug"
command = ["python3", "tug.py"]
"""

# It crashes after a number of saves. By the second, the first is whole.
TUG = """import os, quartic
class State:
    steps = saves = 0
    def save(self, label):
        self.saves += 1
        return self.steps
    def restore(self, label, steps):
        self.steps = steps
state = State()
with quartic.blocking.join_from_env(state=state) as tug:
    tug.start(regulating=1, constrained=True, wait_for_all=True)
    BEFORE
    while state.saves < saves:
        tug.advance_to(tug.time + 1)
        state.steps += 1
        if "QUARTIC_RESUME" in os.environ:
            print("resumed:", state.steps == tug.time >= 10)
            break
    else:
        os._exit(1)
"""


@contextlib.contextmanager
def output_of_run(folder, before):
    (folder / "run.toml").write_text(RUN)
    (folder / "tug.py").write_text(TUG.replace("BEFORE", before))
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(["quartic", "run", "run.toml"], cwd=folder, **pipes) as run:
        try:
            yield run.stdout
        finally:
            run.terminate()


def test_a_crashed_federate_goes_on_from_its_checkpoint(tmp_path):
    with output_of_run(tmp_path, "saves = 2") as lines:
        assert any("resumed: True" in line for line in lines)


def test_a_second_place_that_advances_is_named_by_its_line(tmp_path):
    with output_of_run(tmp_path, "saves = 100; tug.advance_to(0)") as lines:
        warning = next(line for line in lines if "would go on at its first wait" in line)
    assert "tug.py:14" in warning and "tug.py:12" in warning
