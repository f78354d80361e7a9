"""`swarm report` and `swarm calibrate`."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from hardware.thrust import THRUST_BASE
from swarm.cli.logs import open_log
from swarm.cli.output import FAILED, SUCCESS, summary_rows
from swarm.debrief.calibration import Calibration, calibrate
from swarm.debrief.hover import hover_thrusts
from swarm.debrief.identification import Undetermined
from swarm.debrief.series import Series
from swarm.logbook import files
from swarm.presentation.plain_text import printable
from swarm.presentation.printing import show, tell

_FITTED = ("gain", "lag", "delay", "total_lag")


def report_log(
    path: Path, *, out: Path | None, figures: Path | None, as_json: bool, overwrite: bool
) -> None:
    from swarm.debrief.figures import draw_all  # calibration needs no matplotlib
    from swarm.debrief.page import page

    log = open_log(path)
    if out is None:
        out = path.with_suffix(".html")
        out = out if overwrite else files.unused(out)
    files.refuse_to_replace(out, overwrite=overwrite, source=path)
    series = Series.of(log)
    fitted, thrusts, drawn = _calibrated(series), hover_thrusts(series), list(draw_all(series))
    summary: dict[str, Any] = {**series.summary, **_loop_figures(series)}
    rows = summary_rows(summary)
    if summary["truncated"]:
        rows[0] = ("outcome", "unknown, since the log was cut short")
    if summary["late_p99_s"] is not None:
        work, late = 1000 * summary["work_median_s"], 1000 * summary["late_p99_s"]
        rows.insert(-1, ("timing", f"work {work:.2f} ms (median), late {late:.2f} ms (p99)"))

    told = _told(fitted, thrusts)
    contents = {out: page(series, rows[:-1], drawn, told).encode(errors="replace")}
    for figure in drawn if figures else ():
        for kind, data in figure.files.items():
            contents[Path(figures or "", f"{path.stem}-{figure.name}.{kind}")] = data
    for target in contents:
        files.refuse_to_replace(target, overwrite=overwrite, source=path)
    for target, data in contents.items():
        files.write(target, data, overwrite=overwrite)

    if as_json:
        saved = {"page": str(out), "figures": list(map(str, contents))[1:]}
        print(json.dumps(summary | saved | {"calibration": _as_data(fitted, thrusts)}))
    else:
        rows += [("page", str(out))] + [("figures", str(figures))] * bool(figures)
        show(*(f"{label:<11}{text}" for label, text in rows))


def calibrate_log(path: Path, *, as_json: bool) -> int:
    series = Series.of(open_log(path))
    fitted, thrusts = _calibrated(series), hover_thrusts(series)
    determined = isinstance(fitted, Calibration)
    (show if determined and not as_json else tell)("\n".join(_told(fitted, thrusts)))
    if as_json:
        print(json.dumps(_as_data(fitted, thrusts)))
    return SUCCESS if determined else FAILED


def _loop_figures(series: Series) -> dict[str, float | None]:
    late, work, _ = series.timing[np.isfinite(series.timing[:, 0])].T
    return {
        "work_median_s": float(np.median(work)) if len(work) else None,
        "late_p99_s": float(np.percentile(late, 99)) if len(late) else None,
    }


def _calibrated(series: Series) -> Calibration | Undetermined:
    try:
        return calibrate(series)
    except Undetermined as reason:
        return reason


def _told(fitted: Calibration | Undetermined, thrusts: dict[str, int]) -> Iterator[str]:
    """A fit reads as YAML, so that it can be pasted into a mission."""
    yield from _sideways(fitted)
    if thrusts:
        yield f"# Hover thrust, to give as {THRUST_BASE} in each drone's `firmware_params`:"
        yield from (f"#   {printable(name):<9} {thrust}" for name, thrust in thrusts.items())


def _sideways(fitted: Calibration | Undetermined) -> Iterator[str]:
    if isinstance(fitted, Undetermined):
        yield f"This flight does not determine the drones' gain, lag and delay: {fitted}"
        return
    yield "# Fitted sideways, with standard errors:"
    for name in _FITTED:
        (value, error), unit = getattr(fitted, name), "" if name == "gain" else " s"
        yield f"#   {name.replace('_', ' '):<10}{value:.3f} ± {error:.3f}{unit}"
    if not fitted.split_is_known:
        yield "# This flight fixes the total lag, but not how it splits into lag and delay."
    yield f"mock:\n  model: {fitted.model}"
    yield from (f"  {name}: {value:g}" for name, value in fitted.mock.items())
    yield "control:"
    yield from (f"  {name}: {value:g}" for name, value in fitted.control.items())


def _as_data(fitted: Calibration | Undetermined, thrusts: dict[str, int]) -> dict[str, Any]:
    if isinstance(fitted, Undetermined):
        return {"determined": False, "problems": [str(fitted)], "hover_thrust": thrusts}
    return {
        "determined": True,
        **{name: getattr(fitted, name).value for name in _FITTED},
        "standard_errors": {name: getattr(fitted, name).error for name in _FITTED},
        "mock": {"model": fitted.model} | fitted.mock,
        "control": fitted.control,
        "hover_thrust": thrusts,
    }
