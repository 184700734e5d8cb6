"""Rerun the papers' experiments, and write their table and plots."""

import argparse
import sys
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path

from gyro_denoise.errors import InputError
from gyro_denoise.papers import ama_dwt_dmkf, fusion_kf, irwe_akf, real_rest, shakf
from gyro_denoise.papers.table import TOLERANCE, Panel, Section, markdown

CHAPTERS = {
    "shakf": (shakf.TITLE, shakf.SOURCE, shakf.run),
    "irwe_akf": (irwe_akf.TITLE, irwe_akf.SOURCE, irwe_akf.run),
    "ama_dwt_dmkf": (ama_dwt_dmkf.TITLE, ama_dwt_dmkf.SOURCE, ama_dwt_dmkf.run),
    "fusion_kf": (fusion_kf.TITLE, fusion_kf.SOURCE, fusion_kf.run),
    "real_rest": (real_rest.TITLE, real_rest.SOURCE, real_rest.run),
}

_OPENING = f"""# The papers, reproduced

Four of this package's filters come from published papers. This page reruns each paper's experiments
with our implementation, and sets our results beside the published ones. Read it before you rely on
a paper's figures. To choose a filter for a robot, read [accuracy](accuracy.md) instead.

Two findings matter most:

- **The SHAKF method halves the noise, as its paper says, but it halves real motion too.** See
  [Gain on signal](#gain-on-signal).
- **No filter that keeps motion lowers angle random walk,** the heading error that noise builds up.
  Slow noise cannot be told from slow motion, so it passes. See
  [Angle random walk](#angle-random-walk).

`make papers` reruns everything, and writes this page and its plots to `out/papers/`. To write them
into the manual, run `python -m gyro_denoise.papers --out docs/methods`. The random numbers are
seeded and nothing is timed, so each run gives the same figures. The sections on real gyros need
[`GYRO_DENOISE_DATA`](accuracy.md#data).

## How to read the tables

We do not have the papers' recordings, so we simulate their sensors. Most figures are therefore
ratios to the raw, unfiltered signal: 0.5 means that half of the noise or error is left, and 1 that
nothing was gained. Where a cell holds several figures, the row or the text above gives their order.
The verdicts are computed from the figures:

| verdict | meaning |
| --- | --- |
| reproduced | Our figure is within {100 * TOLERANCE:.0f} % of the paper's, or its claim holds. |
| met | Our figure is at least as good as the paper's. |
| matched | The paper leaves a setting open, and we chose it so as to agree. That proves nothing. |
| (empty) | This is a measurement of our own, which the paper does not make. |

These terms are used throughout:

- *KF* is a Kalman filter. *Q* is the change that it expects in the signal, and *R* the noise that
  it expects in a sample, both as variances. Its *gain* is how far it follows a new sample, 0 to 1.
- *σ* is the standard deviation of the noise.
- The *Allan deviation* is the noise that is left after averaging for a time τ.
- A filter's *paper mode* is the method as published. Its *tracking mode*, the default, is our
  version for machines that move.
"""


def _wrap(text: str) -> str:
    """Each line is a paragraph, or an item of a list."""
    wrapper = textwrap.TextWrapper(100, break_long_words=False, break_on_hyphens=False)
    lines = []
    for line in text.split("\n"):
        wrapper.subsequent_indent = "  " if line.startswith("- ") else ""
        lines.append(wrapper.fill(line))
    return "\n".join(lines)


def _chapter(name: str, sections: Iterable[Section], out: Path) -> list[str]:
    """The chapter's paragraphs. Its plots go into one file."""
    from gyro_denoise.papers import plots  # matplotlib is slow to import, and may be missing.

    paragraphs: list[str] = []
    panels: list[Panel] = []
    for section in sections:
        table = [markdown(section.rows)] if section.rows else []
        print(f"{name}: {section.title}", *table or [section.method], "", sep="\n", flush=True)
        paragraphs += [f"### {section.title}", _wrap(section.method), *table]
        panels += section.panels
    if panels:
        plots.save(panels, out / "img" / f"papers_{name}.png")
        titles = "; ".join(panel.title for panel in panels)
        paragraphs.append(f"![{titles}](img/papers_{name}.png)")
    return paragraphs


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m gyro_denoise.papers", description=__doc__)
    parser.add_argument(
        "--out", type=Path, default=Path("out/papers"), metavar="DIR", help="default: %(default)s"
    )
    parser.add_argument("--only", choices=CHAPTERS, nargs="+", help="run just these chapters")
    options = parser.parse_args(arguments)
    paragraphs = [_OPENING.rstrip()]
    try:
        (options.out / "img").mkdir(parents=True, exist_ok=True)
        for name in options.only or CHAPTERS:
            title, source, run = CHAPTERS[name]
            paragraphs += [f"## {title}", _wrap(source), *_chapter(name, run(), options.out)]
        (options.out / "papers.md").write_text("\n\n".join(paragraphs) + "\n", encoding="utf-8")
    except (InputError, OSError, ImportError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    print(f"wrote {options.out / 'papers.md'}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
