"""The results as a Markdown table and as a chart."""

import platform
import re
from pathlib import Path

import matplotlib.figure

from .contenders import Sample
from .measure import Result

COLUMNS = ("Work", "Hits", "s", "GB/s", "AVX2 GB/s", "Of bare read", "Peer", "Peer s", "Ratio",
           "Target", "To release", "Its target", "Verdict", "Also")
SET_NAMES = {"avx512": "AVX-512", "avx2": "AVX2", "neon": "NEON"}


def machine(instruction_set: str) -> str:
    model = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.M)
    return (f"{model[1] if model else platform.machine()}, "
            f"kmpscan with {SET_NAMES.get(instruction_set, instruction_set)}")


def line(*cells: str) -> str:
    return f"| {' | '.join([*cells, *[''] * (len(COLUMNS) - len(cells))])} |"


def header(instruction_set: str, peers: list[str]) -> str:
    return "\n".join([f"{machine(instruction_set)}. Peers choose their own instructions: "
                      f"{', '.join(peers)}.\n", line(*COLUMNS), line(*["---"] * len(COLUMNS))])


def figure_or_blank(value: float | None) -> str:
    return "" if value is None else f"{value:.3g}"


def extras(sample: Sample) -> str:
    return ", ".join(f"{value:.4g} {key}" for key, value in sample.extras.items() if value)


def table_row(result: Result) -> str:
    ours, contest, release = result.ours, result.contest, result.release
    cells = [result.name, "" if ours.hits is None else f"{ours.hits:,}", f"{ours.seconds:.3f}",
             f"{result.rate(ours):.2f}" if contest.has_rate else "",
             f"{result.rate(result.avx2):.2f}" if result.avx2 else "",
             f"{result.bare_read.seconds / ours.seconds:.0%}" if result.bare_read else ""]
    if result.peers:
        best = result.best_peer()
        cells += [best, f"{result.peers[best].seconds:.3f}", f"{result.ratio():.3g}"]
    else:
        rows = f"{(ours.hits or 0) / ours.seconds / 1e6:.3g} M rows/s"
        cells += ["", "", rows if contest.has_rate else ""]
    cells += [figure_or_blank(contest.target),
              figure_or_blank(release.seconds / ours.seconds if release else None),
              figure_or_blank(contest.release_target), ", ".join(result.misses())]
    others = [f"{name}: {other.seconds:.3f} s" + f", {extras(other)}" * bool(other.extras)
              for name, other in [*result.peers.items(), ("release", release)] if other]
    return line(*cells, "; ".join(filter(None, [extras(ours), *others])))


def draw_chart(results: list[Result], instruction_set: str, path: Path) -> bool:
    """Draws the rows that Hyperscan took part in, each with its fastest peer. False if none."""
    shown = [result for result in results if "Hyperscan" in result.peers]
    if not shown:
        return False
    series: list[tuple[str, str, list[tuple[Sample | None, str]]]] = [
        ("kmpscan", "#0b5394", [(result.ours, "") for result in shown]),
        ("kmpscan, AVX2", "#6fa8dc", [(result.avx2, "") for result in shown]),
        ("The fastest peer", "#999999",
         [(result.peers[result.best_peer()], result.best_peer()) for result in shown]),
    ]
    series = [each for each in series if any(sample for sample, _ in each[2])]
    figure = matplotlib.figure.Figure(figsize=(8, 1.3 + 0.21 * len(series) * len(shown)),
                                      layout="constrained")
    axes = figure.subplots()
    step = 0.84 / len(series)
    for place, (label, colour, entries) in enumerate(series):
        rates = [result.rate(sample) if sample else 0
                 for result, (sample, _) in zip(shown, entries)]
        offset = step * (place - (len(series) - 1) / 2)
        bars = axes.barh([row + offset for row in range(len(shown))], rates, 0.93 * step,
                         color=colour, label=label)
        axes.bar_label(bars, [f"{rate:.3g}  {name}" for rate, (_, name) in zip(rates, entries)],
                       padding=3, fontsize=8)
    axes.set_yticks(range(len(shown)), [result.name for result in shown])
    axes.invert_yaxis()
    axes.margins(x=0.18, y=0.02)
    axes.set_title(machine(instruction_set), fontsize=10)
    axes.set_xlabel("GB/s on one core, reading from the page cache included")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="lower right")
    figure.savefig(path, dpi=110)
    return True
