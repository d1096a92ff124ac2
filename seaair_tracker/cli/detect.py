"""`seaair detect`: the detector on one recorded frame of samples."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from seaair_tracker.cli.options import add_common, print_location, request_from
from seaair_tracker.evaluation.runs import run_folder
from seaair_tracker.formats.parameters import write_parameters
from seaair_tracker.settings import usage

DETECTIONS, MAPS = "detections.csv", "maps.png"
FALSE_ALARMS = 1e-7  # a cell; with no beam to go by, the scan has millions of cells


def add_parser(subparsers: Any) -> None:
    summary = "find the echoes in a recorded frame of array samples"
    parser = subparsers.add_parser("detect", help=summary, description=summary)
    add = parser.add_argument
    add(
        "file",
        type=Path,
        metavar="FILE",
        help=".sigmf-meta, or .npy (nx, ny, symbols, subcarriers)",
    )
    add("--data", type=Path, metavar="NPY", help="the symbols that were sent (default: all 1)")
    add_common(parser, simulation=False)
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    from seaair_tracker.formats.recordings import read_frame
    from seaair_tracker.radar.detector import detect

    request = request_from(arguments)
    settings = request.settings({"waveform.false_alarm_probability": FALSE_ALARMS})
    notices = request.review([settings], [usage.DETECT])
    frame = read_frame(arguments.file, arguments.data, settings, notices)
    shape = "{}×{} elements, {} symbols, {} subcarriers".format(*frame.samples.shape)
    shape += f", {frame.bandwidth / 1e6:g} MHz wide at {frame.carrier_frequency / 1e9:g} GHz."
    if not arguments.data:
        notices.append("With no --data, every subcarrier is taken to have carried 1.")
    print(shape, *notices, sep="\n")
    echo = detect(frame, settings.waveform)
    folder = run_folder.claim(arguments.out, arguments.file.name, also=(DETECTIONS, MAPS))
    # Imported here, so that a refusal need not wait for Matplotlib.
    from seaair_tracker.evaluation.reports import page, radar_maps

    rows = radar_maps.detection_rows(echo).tolist()
    write_parameters(settings, folder / run_folder.PARAMETERS)
    run_folder.write_csv(folder / DETECTIONS, radar_maps.COLUMNS, rows)
    run_folder.write_summary(folder, {"detections": len(rows)})
    cells = [[f"{value:.2f}" for value in row] for row in rows]
    with page.plot_style():
        drawing = radar_maps.draw_maps(frame, echo)
        drawing.savefig(folder / MAPS)
        maps = page.section("Maps", page.figure(drawing, radar_maps.CAPTION))
    if not arguments.no_report:
        table = page.section(
            "Detections", "In metres and m/s.", page.table(radar_maps.COLUMNS, cells)
        )
        summary_line = " ".join([shape, *notices])
        run_folder.write_text(
            folder / run_folder.REPORT, page.page(arguments.file.name, summary_line, maps, table)
        )
    print(f"{len(rows)} detections")
    for row in (radar_maps.COLUMNS, *cells) if rows else ():
        print("".join(f"{cell:>12}" for cell in row[:6]))
    print_location(folder)
    return 0
