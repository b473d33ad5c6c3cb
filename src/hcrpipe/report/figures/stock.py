"""Figures of an assessed stock: its history, its recruitment, and its long-term yield."""

from collections.abc import Iterator
from typing import Any

from hcrpipe.report.figures.drawing import Drawing
from hcrpipe.report.figures.style import legend, panels
from hcrpipe.report.labels import quoted
from hcrpipe.report.look import COLOURS, GREY, Look


def history(look: Look) -> Iterator[Drawing]:
    """SSB, recruits, F and catch, as they were read."""
    for scenario, past in look.by_scenario("stock_history"):
        figure, axes = panels(4, 2, (4.2, 2.4))
        for ax, name in zip(axes, ("ssb", "recruits", "f", "catch"), strict=True):
            ax.plot(past["year"], past[name], color=COLOURS[0])
            ax.set(xlabel="Year", ylabel=look.axis(name), ylim=(0, None))
        if past["source_ssb"].notna().any():
            axes[0].plot(past["year"], past["source_ssb"], ".", ms=3, color="black")
            legend(figure, axes[0].get_lines(), ["From the numbers at age", "The source's own SSB"])
        yield Drawing("stock_history", figure, "The assessment, as it was read.", scenario)


def stock_recruit(look: Look) -> Iterator[Drawing]:
    """The pairs, the curve, and its spread across replicates."""
    curves = dict(look.by_scenario("stock_recruit_curve"))
    for scenario, pairs in look.by_scenario("stock_recruit"):
        figure, [ax] = panels(size=(6.0, 3.6))
        curve = curves[scenario]
        shown: dict[str, Any] = {
            "Assessed years": ax.plot(pairs["ssb"], pairs["recruits"], "o", ms=4, color=GREY)[0],
            "Curve": ax.plot(curve["ssb"], curve["recruits"], color=COLOURS[0])[0],
        }
        if (curve["p95"] > curve["p05"]).any():
            shown["Curves of 90% of replicates"] = ax.fill_between(
                curve["ssb"], curve["p05"], curve["p95"], color=COLOURS[0], alpha=0.2, lw=0
            )
        ax.set(xlabel=f"Parents' {look.axis('ssb')}", ylabel=look.axis("recruits"), ylim=(0, None))
        legend(figure, list(shown.values()), list(shown))
        yield Drawing("stock_recruit", figure, "Recruits against their parents' SSB.", scenario)


def yield_and_risk(look: Look) -> Iterator[Drawing]:
    """The curves behind ICES's reference points."""
    for scenario, entry, table in look.by_analysis("ices_msy"):
        figure, (landings, ssb, risk) = panels(3, size=(3.1, 2.9))
        points = look.points(scenario, entry)
        shown: dict[str, Any] = {}
        for colour, (rule, curve) in zip(COLOURS, table.groupby("rule", sort=False), strict=False):
            for ax, name in ((landings, "landings"), (ssb, "ssb")):
                ax.plot(curve["f"], curve[f"{name}_p50"], color=colour)
                band = curve[f"{name}_p05"], curve[f"{name}_p95"]
                ax.fill_between(curve["f"], *band, color=colour, alpha=0.15, lw=0)
                ax.set_ylabel(look.axis(name))
            [shown[str(rule)]] = risk.plot(curve["f"], curve["risk"], color=colour)
        shown["Blim"] = ssb.axhline(points["blim"], color=COLOURS[4], lw=1)
        marks = {"Fmsy": (landings, "f_msy_median", "--"), "Fp05": (risk, "f_p05", "-.")}
        for label, (ax, name, dashes) in marks.items():
            if points.get(name, 0) > 0:
                shown[f"{label} {points[name]:.3f}"] = ax.axvline(
                    points[name], color=GREY, ls=dashes, lw=1
                )
        if points.get("f_msy_lower", 0) > 0 and points.get("f_msy_upper", 0) > 0:
            ends = points["f_msy_lower"], points["f_msy_upper"]
            shown["Fmsy range"] = landings.axvspan(*ends, color=GREY, alpha=0.12, lw=0)
        risk.set_ylabel("SSB below Blim (probability)")
        for ax in (landings, ssb, risk):
            ax.set(xlabel="Target F (per year)", ylim=(0, None))
        legend(figure, list(shown.values()), list(shown))
        caption = "Long-term medians, with 90% of the pooled years shaded, and risk."
        caption += f" From {quoted(entry)}." * (entry != "ices_msy")
        yield Drawing("yield_and_risk", figure, caption, scenario)
