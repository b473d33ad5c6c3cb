"""A made-up assessment, and the ways in which it can be saved."""

import numpy as np
import openpyxl

YEARS = list(range(1991, 2021))
FLR = {
    "natage": "stock.n",
    "fatage": "harvest",
    "natmort": "m",
    "maturity": "mat",
    "wstock": "stock.wt",
    "wcatch": "catch.wt",
    "wlandings": "landings.wt",
    "landfrac": "landfrac",
    "propm": "m.spwn",
    "propf": "harvest.spwn",
}


def made_up(first_age=1):
    """Tables as [year, age] by their TAF names, rounded as they will be written."""
    rng, shape = np.random.default_rng(4), (len(YEARS), 6)
    weight = np.array([0.15, 0.5, 1.1, 1.9, 2.8, 4.1]) * rng.uniform(0.9, 1.1, shape)
    f = np.interp(YEARS, [1991, 2004, 2020], [0.3, 0.85, 0.25])[:, None]
    tables = {
        "fatage": f * np.array([0.1, 0.5, 0.9, 1, 1.1, 1.1]) * rng.uniform(0.9, 1.1, shape),
        "natmort": np.ones(shape) * [0.5, 0.3, 0.2, 0.2, 0.2, 0.2],
        "maturity": np.ones(shape) * [0, 0.2, 0.7, 1, 1, 1],
        "wstock": weight,
        "wcatch": 1.1 * weight,
        "wlandings": 1.1 * weight * [1.2, 1.1, 1, 1, 1, 1],
        "landfrac": np.ones(shape) * [0.2, 0.7, 1, 1, 1, 1],
        "propm": np.full(shape, 0.25),
        "propf": np.full(shape, 0.1),
    }
    tables = {name: table.round(3) for name, table in tables.items()}
    n = tables["natage"] = np.zeros(shape)
    n[0] = 40000, 23000, 14000, 8000, 5000, 7000
    for year in range(1, len(YEARS)):
        alive = n[year - 1] * np.exp(-tables["fatage"][year - 1] - tables["natmort"][year - 1])
        n[year, 1:] = alive[:-1]
        n[year, -1] += alive[-1]
        parents = ssb_of(tables)[max(year - first_age, 0)]
        n[year, 0] = 40000 * min(parents / 20000, 1) * rng.lognormal(0, 0.35)
        n[year] = n[year].round(1)
    return tables


def ssb_of(t):
    early = t["propm"] * t["natmort"] + t["propf"] * t["fatage"]
    return (t["natage"] * t["wstock"] * t["maturity"] * np.exp(-early)).sum(axis=1)


def wide(table, first_age=1):
    header = ["Year", *range(first_age, first_age + table.shape[1])]
    return [header, *([year, *row] for year, row in zip(YEARS, table.tolist(), strict=False))]


def as_text(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def save_taf(folder, tables=None, first_age=1, encode=lambda rows: as_text(rows).encode()):
    folder.mkdir(exist_ok=True)
    for name, table in (tables or made_up(first_age)).items():
        (folder / f"{name}.csv").write_bytes(encode(wide(table, first_age)))
    return folder


def save_csvs(folder, **tables):
    """A file for each of these lists of rows."""
    for name, rows in tables.items():
        (folder / f"{name}.csv").write_text(as_text(rows))
    return folder


def save_long(folder, rows):
    return save_csvs(folder, stock=rows) / "stock.csv"


def long_rows(tables, slots=False):
    cells = [(y, a) for y in range(len(YEARS)) for a in range(6)]
    if slots:
        return [
            ["slot", "age", "year", "unit", "season", "area", "iter", "data"],
            *(
                [FLR[name], a + 1, YEARS[y], "unique", "all", "unique", 1, float(table[y, a])]
                for name, table in tables.items()
                for y, a in cells
            ),
        ]
    body = ([YEARS[y], a + 1, *(float(t[y, a]) for t in tables.values())] for y, a in cells)
    return [["year", "age", *(FLR[name] for name in tables)], *body]


def save_workbook(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def save_lowestoft(folder, tables, index):
    """Each quantity in the most compact of the format codes that holds it."""
    folder.mkdir()
    files = {
        "la": (1, np.ones((len(YEARS), 1)), 5),
        "cn": (2, tables["natage"] / 5, 1),
        "cw": (3, tables["wcatch"], 1),
        "sw": (4, tables["wstock"], 1),
        "nm": (5, tables["natmort"][:1], 2),
        "mo": (6, tables["maturity"][:1], 2),
        "pf": (7, tables["propf"][:, :1], 5),
        "pm": (8, tables["propm"][:1, :1], 3),
        "f": (11, tables["fatage"], 1),
        "n": (13, tables["natage"], 1),
    }
    names = {name: f"stock{name}.txt" if index else f"{name}.dat" for name in files}
    for name, (code, table, layout) in files.items():
        header = [["A stock"], [1, code], [YEARS[0], YEARS[-1]], [1, 6], [layout]]
        (folder / names[name]).write_text(as_text([*header, *table.tolist()], "\t"))
    if index:
        (folder / "index.txt").write_text("\n".join(["A stock", "1", *list(names.values())[:8]]))
    return folder / "index.txt" if index else folder


def study_of(source, **stock):
    recruitment = {"curve": "hockey_stick", "fit": "bootstrap"}
    return {
        "name": "own",
        "replicates": 12,
        "years": 15,
        "stock": {"model": "age_structured", "source": str(source), "recruitment": recruitment}
        | stock,
        "rules": [{"name": "plain", "type": "constant_f", "f": 0.3}],
    }


def said(texts, *words):
    """Whether one of some notes or warnings has all these words."""
    return any(all(word in text for word in words) for text in texts)
