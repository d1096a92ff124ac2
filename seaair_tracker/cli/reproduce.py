"""`seaair reproduce`: the paper's figures, and a verdict on each of its claims."""

from argparse import Namespace
from typing import Any

from seaair_tracker.cli.options import add_common, add_workers, count, print_location, request_from
from seaair_tracker.errors import InputError
from seaair_tracker.evaluation.runs import run_folder
from seaair_tracker.settings import usage

SEEDS, QUICK_SEEDS, QUICK_DURATION = 6, 3, 20.0


def add_parser(subparsers: Any) -> None:
    summary = "run the paper's experiments, and judge its claims"
    parser = subparsers.add_parser("reproduce", help=summary, description=summary)
    parser.add_argument("--quick", action="store_true", help="3 seeds of 20 s, not 6 of 80 s")
    parser.add_argument("--seeds", type=count, metavar="N", help="how many, from --seed up")
    add_common(parser, simulation=False)
    add_workers(parser)
    parser.epilog = "To resume after an interruption, repeat the command with the same --out."
    parser.set_defaults(run=run, scenario="paper")


def run(arguments: Namespace) -> int:
    from seaair_tracker.evaluation.reports.page import plot_style
    from seaair_tracker.evaluation.studies.reproduce import claims, experiments, figures, report
    from seaair_tracker.evaluation.studies.study import claim_campaign

    seeds = arguments.seeds or (QUICK_SEEDS if arguments.quick else SEEDS)
    quick = {"duration": QUICK_DURATION} if arguments.quick else {}
    request = request_from(arguments)
    base = request.settings({**experiments.ON_THE_YAW_AXIS, **quick})
    if "scheme" in request.typed:
        raise InputError("`reproduce` runs every scheme of the paper, so it takes no --scheme")
    if seeds < 2 or base.duration < experiments.LEAST_EPOCHS * base.epoch_duration:
        raise InputError("the intervals need --seeds 2 or more, and runs of 4 epochs or more")
    cases = [base.updated({"scheme": scheme}) for scheme in experiments.SCHEMES]
    for line in request.review(cases, [usage.SIMULATOR]):
        print(line)
    folder = claim_campaign(arguments.out, "reproduce", {"seeds": seeds, "settings": base.flat()})
    run_folder.write_settings(base.flat(), folder, request.unused)
    results = experiments.run_all(base, seeds, folder, arguments.workers, arguments.scheduler)
    verdicts = claims.judge(results)
    run_folder.write_json(folder / run_folder.CLAIMS, verdicts)
    with plot_style():
        drawings = figures.write_figures(results, folder)
        if not arguments.no_report:
            page = report.report(results, verdicts, drawings)
            run_folder.write_text(folder / run_folder.REPORT, page)
    width = max(len(claims.qualified(each)) for each in verdicts)
    for each in verdicts:
        print(f"{claims.qualified(each):<{width}}  {each['claim']}")
    print_location(folder)
    return 0
