"""The first screen and the decision table, read back from the page and held to the tables."""

import html
import json
import os
import re

import numpy as np
import pytest
from support import bundled, herring, small

import hcrpipe
from hcrpipe.engine.metric_names import METRICS, OF_FLEETS, metric_named
from hcrpipe.report.look import Look, nth_colour
from hcrpipe.report.page import write_report
from hcrpipe.report.page.headline import headline
from hcrpipe.report.page.terms import Terms

SEEDS = range(int(os.environ.get("HCRPIPE_ANSWERS", 8)))
NAME, NUMBER = r"\u201c(.*?)\u201d", r"<?\d[\d,]*(?:\.\d+)?(?:e-\d+)?%?"


def page_of(study, folder):
    """With no figures, which would take most of the time."""
    results = hcrpipe.run(study, out=folder)
    (results.folder / "figures").mkdir()
    (results.folder / "figures/captions.json").write_text("[]")
    write_report(results.folder, results.folder / "report.html")
    return results, (results.folder / "report.html").read_text("utf-8")


def text_of(markup):
    return " ".join(html.unescape(re.sub(r"</?b\b[^>]*>", "", markup)).split())


def words_of(markup):
    return text_of(re.sub(r"<(?!/?b\b)[^>]*>", " ", markup))


def blocks(page):
    """Each view's answer and its decision table."""
    answer = re.search(r'(?s)<div class="words">(.*?)<div class="picture">', page)[1]
    tables = re.findall(
        r'(?s)<table class="decision">.*?</table>.*?</p>', page.split('id="outlook"')[0]
    )
    answers = [re.sub(r"<h3>.*?</h3>", "", x) for x in answer.split("<div data-view")[1:]]
    return list(zip([x.partition(">")[2] for x in answers], tables, strict=True))


def rows_of(table):
    """By label: whether it is struck out, and each metric's text, value and boldness."""
    metrics = re.findall(r'<th scope="col"(?: data-metric="(.*?)")?', table)[1:]
    found = {}
    for classes, label, rest in re.findall(
        r'<tr data.*?class="(.*?)".*?<span>(.*?)</span>(.*)', table
    ):
        cells = re.findall(r'<td class="(.*?)" data-value="(.*?)".*?>(.*?)<(?:small>(.*?)<)?', rest)
        found[html.unescape(label)] = {"out": "out" in classes.split()} | {
            html.unescape(metric) or "gap": {
                "text": html.unescape(text),
                "value": float(value or "nan"),
                "bold": "top" in style.split(),
                "range": spread,
            }
            for metric, (style, value, text, spread) in zip(metrics, cells, strict=True)
        }
    return found


def random_study(seed):
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    def levels():
        return sorted({round(float(x), 2) for x in rng.uniform(0.05, 1.6, pick(1, 1, 3, 25))})

    rules = [
        {"name": "Flat", "type": "constant_f", "f": [0] * pick(0, 1) + levels()},
        {"name": "Ramp", "type": "ramp", "f": levels(), "upper": pick("ssb_msy", 300000)},
        {"name": "Step", "type": "step", "f": levels(), "threshold": 100000},
        {"name": "Greedy", "type": "constant_catch", "catch": pick(6e4, 3e5)},
    ]
    limits = pick(
        {},
        {"risk3": 0.15},
        {"risk1": 0.3, "aav": 0.35},
        {"risk1": 0.001, "catch": {"min": 9e4}},
        {"risk3_late": 0.2},
        {"f": {"min": 0.2, "max": 0.9}},
    )
    objective = pick("catch", "catch", "catch", "ssb", "aav", "risk1", "catch_median", "f")
    changes = {
        "seed": seed,
        "replicates": pick(1, 10, 60, 60),
        "rules": rules[: pick(1, 2, 4, 4)],
        "limits": limits,
        "objective": objective,
        "periods": {"late": [25, 30]},
        "reference_points": pick({}, {"blim": 150000, "ssb_overfished": "0.8 * ssb_msy"}),
    }
    if pick(False, False, True):
        changes["metrics"] = list(dict.fromkeys([objective, *limits, pick("iav", "overfished")]))
    if pick(False, True):
        weight = pick({}, {"weight": 1})
        biased = {"management": {"assessment_error": {"bias": 0.4}}}
        changes["scenarios"] = [{"name": "base"} | weight, {"name": "biased"} | weight | biased]
    return herring(**changes)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_answer_and_the_table_agree(seed, tmp_path):
    study = random_study(seed)
    results, page = page_of(study, tmp_path)
    objective = study["objective"]
    sign, views = metric_named(objective).better or 1, blocks(page)
    data = json.loads(re.search(r'id="data">(.*?)</script>', page)[1])
    for (answer, table), plotted in zip(views, data["views"], strict=True):
        rows, verdict = rows_of(table), words_of(re.search(r'verdict">(.*?)</p>', answer)[1])
        allowed = [row for row in rows.values() if not row["out"]]

        # Each number is in the table, or in its headings' definitions, its years or its limits.
        around = text_of(table) + words_of(re.search(r'(?s)id="decision">.*?</p>', page)[0])
        said = re.findall(NUMBER, re.sub(NAME, "", words_of(answer)))
        assert {x.rstrip(",") for x in said} <= {x.rstrip(",") for x in re.findall(NUMBER, around)}
        assert not re.search(r"\b(nan|inf)\b", words_of(answer) + words_of(table))

        for metric in (x for x in next(iter(rows.values())) if x not in ("out", "gap")):
            assert not any(row[metric]["bold"] for row in rows.values() if row["out"])
            better = metric_named(metric).better
            bold = [better * x[metric]["value"] for x in allowed if x[metric]["bold"]]
            plain = [better * x[metric]["value"] for x in allowed if not x[metric]["bold"]]
            assert not bold or max(plain) < min(bold)

        if "Nothing is caught" in verdict:
            continue
        best = rows[re.search(NAME, verdict)[1]]
        own = [cell["text"] for key, cell in best.items() if key != "out"]
        values = re.findall(r"<li>.*?<b\b.*?>(.*?)</b>", answer)
        assert values and all(html.unescape(x).removesuffix(" t") in own for x in values)
        assert best["out"] == ("nearest" in verdict)
        if " gives the " in verdict:
            is_in = ~np.any(
                [x["by"] for x in plotted["broken"]] or [[0] * plotted["total"]], axis=0
            )
            fishes = np.array(plotted["values"]["catch"]) > 0
            rivals = np.array(plotted["values"][objective])[
                is_in & (fishes | ("that fish" not in verdict))
            ]
            assert (sign * rivals).max() == pytest.approx(sign * best[objective]["value"], rel=1e-4)
        if safer := re.search(r'safer">(.*?)</p>', answer):
            words = words_of(safer[1])
            other = rows[re.search(NAME, words)[1]]
            assert not other["out"] and -0.1 <= other["gap"]["value"] <= 0
            pairs = {(best[x]["text"], other[x]["text"]) for x in best if x != "out"}
            assert set(re.findall(rf"from ({NUMBER}) to ({NUMBER})", words)) <= pairs

    # The first scenario's cells and ranges are those of `performance`.
    rows = rows_of(views["weight" in study.get("scenarios", [{}])[0]][1])
    summary = results["summary"].query("scenario == 'base'").set_index("label")
    long = results["performance"].query("scenario == 'base' and metric == @objective")
    for (label, row), exact in zip(summary.iterrows(), long.itertuples(), strict=True):
        if cell := rows.get(label, {}).get(objective):
            assert cell["value"] == row[f"{objective}_mean"] == exact.mean
            if objective == "catch" and exact.p95 > exact.p05 > 1000:
                assert cell["range"] == f"{exact.p05:,.0f}\u2013{exact.p95:,.0f}"


def test_a_cheap_cut_in_overfishing_is_offered_and_a_trifling_lead_is_not_praised(tmp_path):
    rules = [
        {"name": name, "type": "constant_f", "f": f"{share} * f_msy"}
        for name, share in (("Hard", 0.85), ("Easy", 0.65), ("Idle", 0.2))
    ]
    results, page = page_of(herring(rules=rules, replicates=400, years=60), tmp_path)
    (hard, easy, _), answer = results["summary"].itertuples(), words_of(blocks(page)[0][0])
    loss = 1 - easy.catch_mean / hard.catch_mean
    assert f"\u201cEasy\u201d gives up {loss:.1%} in catch" in answer
    assert (
        f"from {100 * hard.overfishing_mean:.3g}% to {100 * easy.overfishing_mean:.3g}%" in answer
    )
    assert f"{100 * hard.risk3_mean:.3g}% in the worst year" in answer
    assert "over years 51 to 60" in answer and "only just" not in answer
    assert all(
        line.removesuffix(".").partition(" It has")[0] in answer for line in headline(Look(results))
    )

    rules[1]["f"] = "0.84 * f_msy"
    _, page = page_of(herring(rules=rules, replicates=400, years=60), tmp_path / "close")
    assert "though only just" in page and "A safer choice" not in page


def test_the_weighted_set_leads_with_its_own_numbers(tmp_path):
    scenarios = [{"name": "a", "weight": 3}, {"name": "b", "weight": 1, "seed": 2}]
    rules = [{"name": "Flat", "type": "constant_f", "f": [0.2, 0.5]}]
    study = herring(rules=rules, scenarios=scenarios, metrics=["ssb"], objective="ssb")
    results, page = page_of(study, tmp_path)
    rows = rows_of(blocks(page)[0][1]).values()
    for metric in ("ssb", "catch"):
        a, b = results["summary"][f"{metric}_mean"].to_numpy().reshape(2, 2)
        assert [row[metric]["value"] for row in rows] == pytest.approx(0.75 * a + 0.25 * b)


def test_definitions_use_the_studys_own_thresholds(tmp_path):
    scenarios = [{"name": "a"}, {"name": "b", "reference_points": {"blim": 70}}]
    rules = [{"name": "Flat", "type": "constant_f", "f": 0.3}]
    points = {"ssb_overfished": "0.9 * ssb_msy"}
    study = small("binned-rules", rules=rules, scenarios=scenarios, reference_points=points)
    results, page = page_of(study, tmp_path)
    words = words_of(page)
    assert "Share of years with SSB below 0.9 \u00d7 SSBmsy (248 units of weight)." in words
    first, second, worst = (words_of(answer) for answer, _ in blocks(page))
    assert "Blim (0.2 \u00d7 unfished SSB, 110 units of weight)" in first
    assert "Blim (70 units of weight)" in second
    assert "below Blim." in worst and "by default" not in words

    terms = Terms(Look(results), ["a"])
    for metric in [*METRICS, *(f"sport.{x}" for x in OF_FLEETS)]:
        assert "0.5" in str(terms.fact(metric, 0.5)) or "50%" in str(terms.fact(metric, 0.5))


def test_a_study_words_its_own_answer(tmp_path):
    rules = [{"name": "<b>", "type": "constant_f", "f": [0.2, 0.5]}]
    values = {"risk": {"where": {"f": 0.5}, "column": "risk1_mean", "times": 100}}
    lead = {"answer": "<i>{risk}% {not a name} {rule}", "values": values}
    values["rule"] = {"where": {"f": 0.5}, "column": "label"}
    results, page = page_of(herring(rules=rules, lead=lead), tmp_path)
    risk = results["summary"]["risk1_mean"][1]
    assert f"&lt;i&gt;{100 * risk:.3g}% {{not a name}} &lt;b&gt; (f=0.5)" in page

    values["risk"]["where"] = {"rule": "<b>"}
    assert (
        "lead.values.risk picks 2 values"
        in page_of(herring(rules=rules, lead=lead), tmp_path / "2")[1]
    )


@pytest.mark.parametrize(
    ("lead", "words"),
    [
        ({"figure": "near-the-triger"}, "near-the-trigger"),
        ({"answer": "{nothing}"}, "'nothing' is not among 'values'"),
        ({"values": {"x": {"column": "catch"}}}, "catch_mean"),
    ],
)
def test_a_wrong_lead_is_refused_before_the_run(lead, words):
    with pytest.raises(hcrpipe.InputError, match=words):
        hcrpipe.load_study(bundled("icelandic-saithe") | {"lead": lead})


def test_no_two_rules_share_a_colour():
    assert len({nth_colour(index) for index in range(100)}) == 100
