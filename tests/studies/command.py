"""What the studies share: their command line and their output."""

import argparse


def arguments(description, seed=False, only=()):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--full", action="store_true", help="run at full size")
    parser.add_argument("--jobs", type=int, default=-1, help="workers")
    parser.add_argument("--csv", help="also write every cell to this file")
    parser.add_argument("--runs", dest="asked", type=int, help="simulations a cell")
    if seed:
        parser.add_argument("--seed", type=int, default=2026, help="of the random designs")
    if only:
        parser.add_argument("--only", nargs="+", choices=only, default=only, help="checks to run")
        parser.add_argument("--designs", type=int, help="designs a check")
    options = parser.parse_args()
    options.runs = lambda quick, full: options.asked or (full if options.full else quick)
    return options


def markdown(table, digits=1):
    """A frame as a Markdown table, with its index."""
    table = table.reset_index()
    rows = [[str(name) for name in table], ["---"] * table.shape[1]]
    for row in table.itertuples(index=False):
        texts = [f"{v:.{digits}f}" if isinstance(v, float) else str(v) for v in row]
        rows.append(["" if text == "nan" else text for text in texts])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def side_by_side(cells, rows, columns):
    """Mean rates, each cell as "published / recomputed"."""
    published, recomputed = (
        cells.pivot_table(source, rows, columns, sort=False).map("{:.1f}".format)
        for source in ("published", "recomputed")
    )
    return published + " / " + recomputed


def report(options, cells, *summaries):
    if options.csv:
        cells.round(2).to_csv(options.csv, index=False)
    print(*map(markdown, summaries), sep="\n\n")
