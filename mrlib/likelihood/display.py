"""Results in words and tables, as text and as HTML. Nothing is computed here."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

from mrlib.data.summaries import VERBATIM

if TYPE_CHECKING:
    from mrlib.likelihood.fit import Fit


@dataclass(frozen=True)
class Report:
    """A heading, a table of strings, a line beneath it, and sentences that need attention."""

    heading: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    footer: str
    notes: Sequence[str]

    def text(self) -> str:
        table = [self.columns, *self.rows] if self.rows else []
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = [self.heading]
        for first, *rest in table:
            cells = [cell.rjust(width) for cell, width in zip(rest, widths[1:], strict=True)]
            lines.append("  ".join([first.ljust(widths[0]), *cells]).rstrip())
        lines += [self.footer] if self.footer else []
        lines += [textwrap.fill(f"* {note}", 88, subsequent_indent="  ") for note in self.notes]
        return "\n".join(lines)

    def html(self) -> str:
        def row(cells: Sequence[str], tag: str) -> str:
            rest = "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells[1:])
            return f"<tr><th>{escape(cells[0])}</th>{rest}</tr>"

        parts = [f"<p><b>{escape(self.heading)}</b></p>"]
        if self.rows:
            body = "".join(row(cells, "td") for cells in self.rows)
            parts.append(f"<table><thead>{row(self.columns, 'th')}</thead>{body}</table>")
        if self.footer:
            parts.append(f"<p>{escape(self.footer)}</p>")
        parts += [callout(note, "#E69F00") for note in self.notes]
        return f'<div class="{VERBATIM}">{"".join(parts)}</div>'


class Displayed:
    """A result that shows its `_report` as text, and as HTML in a notebook."""

    def _report(self) -> Report:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()


def callout(sentence: str, colour: str) -> str:
    style = f"border-left: 4px solid {colour}; padding-left: 0.7em; max-width: 48em"
    return f'<p class="{VERBATIM}" style="{style}">{escape(sentence)}</p>'


def number(value: float, digits: int = 4) -> str:
    """A few significant digits, with no exponent at everyday sizes."""
    if value == 0 or not math.isfinite(value):
        return f"{value + 0.0:g}"
    if 0.99 < value < 1 - 1e-7:  # such as a daily survival, where the gap to 1 is what matters
        return f"{value:.{max(digits, 1 - math.floor(math.log10(1 - value)))}f}"
    size = math.floor(math.log10(abs(float(f"{value:.{digits}g}"))))
    return f"{value:.{max(digits - 1 - size, 0)}f}" if -5 < size < 10 else f"{value:.{digits - 1}e}"


def listing(names: Sequence[str]) -> str:
    return " and ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)


def fit_report(fit: Fit) -> Report:
    rows = []
    for name, value in fit.estimates.items():
        if name in fit.not_estimable:
            cells = ["?", "not estimable"]
        elif name in fit.unbounded:
            cells = [f"{value:g}", "no finite maximum"]
        elif name in fit.at_boundary:
            cells = [f"{value:.10g}", "on a boundary"]
        elif name in fit.fixed:
            cells = [f"{value:.10g}", "fixed"]
        else:
            cells = [number(value), number(fit.se[name], 3)]
        rows.append([name, *cells])
    footer = f"log-likelihood {fit.loglik:.2f}, rank {fit.rank}, AIC {fit.aic:.2f}"
    footer = footer.replace("-0.00,", "0.00,")
    return Report(fit.model.name, ["", "estimate", "standard error"], rows, footer, fit.notes)


def notes(fit: Fit) -> list[str]:
    found = []
    if not fit.converged:
        found.append(
            "The search did not end at a maximum, so do not use these numbers. Try another start, "
            "and check that the log-likelihood is smooth: SciPy's pmf functions, for instance, "
            "need a whole N, so write factorials with gammaln."
        )
    if fit._unlogged:
        found.append(
            "The function gave values between 0 and 1 wherever it was tried. If it is a "
            "likelihood, return its logarithm, or the standard errors will be wrong."
        )
    if fit.not_estimable:
        found.append(
            f"These data cannot determine {listing(fit.not_estimable)}: a whole ridge of values "
            "explains them equally well. Simplify the model, fix a parameter from outside "
            "knowledge, or collect another kind of data."
        )
    if fit._tilted:
        found.append(
            "The ridge is slightly tilted in this likelihood, so an optimiser slides to one end "
            "of it. That end is not an estimate."
        )
    places = listing([f"{name} = {fit.estimates[name]:.10g}" for name in fit.at_boundary])
    if fit.unbounded:
        also = f", and towards the boundary {places}" if places else ""
        found.append(
            f"There is no finite best value of {listing(fit.unbounded)}: the likelihood keeps "
            f"rising towards infinity{also}. Report the finite end of interval({fit.unbounded[0]!r}), "
            "or try a simpler model."
        )
    elif fit.at_boundary:
        found.append(
            f"The best fit is on a boundary, at {places}. A standard error means nothing there, "
            f"and the others take the boundary as known. Use interval({fit.at_boundary[0]!r})."
        )
    if len(fit.rivals):
        rival = fit.rivals.iloc[0]
        gap = fit.loglik - rival["loglik"]
        height = "is just as high" if gap < 0.005 else f"is {gap:.2f} lower in log-likelihood"
        name = next(name for name in fit.estimates.index if name not in fit.fixed)
        count = "a rival peak, which" if len(fit.rivals) == 1 else "rival peaks. The best of them"
        found.append(
            f"The likelihood has {count} {height} and has {name} = {number(rival[name], 3)}. "
            "Standard errors describe one peak only: look at rivals, and at the profile."
        )
    return found
