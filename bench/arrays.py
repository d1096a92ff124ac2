"""Arrays that have only stored beams: `codebook`, and measured sweeps under SEAAIR_TEST_DATA."""

import os
import tempfile
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from bench.runs import mean_text, results, seeded, values
from bench.table import header, row

from stand_ins import sweeps

SCHEMES = "rigid", "gnss", "beam-training"
STREETS = {
    "`rigid`": ("nominal", "rigid", True),
    "`rigid`, measured patterns": ("measured", "rigid", True),
    "`rigid`, a mean of 3 reports, 0.3 s late": ("nominal", "rigid", True, (0.3, 3)),
    "`gnss`, no reports": ("nominal", "gnss", False),
    "`beam-training`": ("nominal", "beam-training", True),
}


def main() -> None:
    if folder := os.environ.get("SEAAIR_TEST_DATA"):
        header("Loss (dB)", *(f"`{street}`" for street in sweeps.HEADINGS), "Mean")
        files = [Path(folder, "beam_sweeps", f"{street}.csv") for street in sweeps.HEADINGS]
        with tempfile.TemporaryDirectory() as scratch:
            turntable = Path(folder, "beam_sweeps", "turntable.csv")
            codebooks = {
                "nominal": sweeps.write_codebook(Path(scratch, "beams.csv")),
                "measured": sweeps.write_measured_codebook(turntable, Path(scratch)),
            }
            for label, (beams, scheme, *reports) in STREETS.items():
                given = codebooks[beams], {"scheme": scheme}, *reports
                losses = Parallel(-1)(delayed(sweeps.mean_loss)(file, *given) for file in files)
                row(label, *(f"{each:.2f}" for each in (*losses, np.mean(losses))))
    header("Link efficiency", *(f"`{scheme}`" for scheme in SCHEMES))
    for name in ("field", "codebook"):
        runs = (results(seeded(name, scheme=scheme)) for scheme in SCHEMES)
        row(f"`{name}`", *(mean_text(values(each, "link_efficiency")) for each in runs))
