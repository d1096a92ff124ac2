import json

import numpy as np
import pytest

from seaair_tracker.evaluation.studies.reproduce import claims, experiments
from seaair_tracker.formats.parameters import read_parameters

from support import scenario, seaair


@pytest.mark.slow
def test_reproduce_writes_every_figure_and_claim(tmp_path):
    options = "--seeds", 2, "--set", "duration=0.4", "--workers", 1
    assert seaair("reproduce", *options, "--out", tmp_path) == 0
    drawn = [(path.name[:5], path.suffix) for path in sorted(tmp_path.glob("fig*"))]
    assert drawn == [
        (f"fig{n:02}", kind) for n in range(5, 12) for kind in (".csv", ".pdf", ".png")
    ]
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("<img") == 7

    verdicts = {each["claim"]: each for each in json.loads((tmp_path / "claims.json").read_text())}
    assert len(verdicts) == 19
    assert {each["verdict"] for each in verdicts.values()} <= {*claims.VERDICTS}
    rho = verdicts["The optimised ρ stays within about 0 to 0.5."]
    assert rho["evidence"].startswith("Table I: ρ ≤ 0.5 in 0% of epochs")
    assert rho["verdict"] == claims.ELSEWHERE
    # A receiver off the yaw axis would have a velocity ω×r, which the paper's model lacks.
    assert not np.any(read_parameters(tmp_path / "params.yaml")["boat.receiver_offset"][:2])


def test_a_baseline_runs_as_tuned_and_with_table_is_noise():
    base, case = scenario("paper"), {"tracker.paper.angle_noise": 0.5, "uav.altitude": 20}
    own, tuned, untuned = (
        experiments.settings_for(base, name, case)
        for name in ("paper", "isac-ab", "isac-ab" + experiments.UNTUNED)
    )
    assert own.tracker.paper.angle_noise == 0.5
    assert (tuned.scheme, tuned.tracker, tuned.uav.altitude) == ("isac-ab", base.tracker, 20)
    assert (untuned.scheme, untuned.tracker.isac_ab.angle_noise) == ("isac-ab", 0.05)
