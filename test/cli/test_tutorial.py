"""The tutorial's commands, as a reader would type them."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.slow
@pytest.mark.skipif(not (ROOT / ".workspace/env.sh").exists(), reason="it needs `make setup`")
def test_the_tutorials_commands_run(tmp_path):
    blocks = re.findall("```sh\n(.*?)```", (ROOT / "docs/tutorial.md").read_text("utf-8"), re.S)
    # The demo is run as `make` would run it, but here, so that the checkout gains no run folder.
    demo = re.search("seaair up .*(?=;)", (ROOT / "Makefile").read_text())[0]
    assert blocks[0] == "make demo\n"
    (tmp_path / "scripts").mkdir()
    (tmp_path / "scripts/env.sh").write_text(f"source '{ROOT}/scripts/env.sh'")
    findings_are_fine = "trap '[ $? = 3 ] || exit 1' ERR"
    script = "\n".join([findings_are_fine, "source scripts/env.sh", demo, *blocks[1:]])
    options = {"cwd": tmp_path, "capture_output": True, "text": True, "env": os.environ}
    done = subprocess.run([shutil.which("bash"), "-c", script], **options)
    assert done.returncode == 0, done.stderr
    assert "Live view: http://127.0.0.1:" in done.stdout
    assert "Finding, heading" in done.stdout
    for name in ("first", "compared", "replay"):
        assert (tmp_path / "out" / name / "report.html").exists()
