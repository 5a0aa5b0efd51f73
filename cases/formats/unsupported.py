"""Formats that netrel knows and does not read. Each is refused by name, with a way to convert it."""

import re

from cases.support.errors import InputError

_UNPACK = "unpack it, or save it as CSV or .xlsx"
_TO_GRAPHML = "convert it to GraphML"
_PYPSA = "if it is a PyPSA network, save it with export_to_csv_folder"
_BINARY = {
    rb"\xd0\xcf\x11\xe0": ("an Excel workbook of the old kind, or one with a password", _UNPACK),
    rb"%PDF": ("a PDF document", "save its table as CSV or .xlsx"),
    rb"\x1f\x8b|\xfd7zXZ|BZh91AY": ("compressed", _UNPACK),
    rb"MATLAB (?:5\.0|7\.3)": ("a MAT-file", "save it as CSV or, with MATPOWER's savecase, as .m"),
    rb"\x93NUMPY": ("a NumPy array", "save it with numpy.savetxt"),
    rb"\x89HDF\r\n|CDF[\x01\x02\x05]": ("a netCDF or HDF5 file", _PYPSA),
    rb"\x80(?:[\x02\x03][c}\](]|[\x04\x05]\x95)": (
        "a pickle",
        "loading one can run its code, so save a graph as GraphML, or a pandapower network with to_json",
    ),
    rb"SQLite format 3": ("an SQLite database", "save its links as CSV, or a pandapower network with to_json"),
}
ON_ANY_LINE = r"(?:[^\n]*+\n)*?[ \t]*+"
_PSSE = ("a PSS/E file", "convert it with MATPOWER's psse2mpc('grid.raw', 'grid.m')")
_GEOJSON = (
    "GeoJSON",
    "its lines have points and no nodes, so save a table with the columns from and to: `ogr2ogr -f CSV links.csv FILE` "
    "does that if its properties name the ends",
)
# How each starts, in any letter case.
_TEXT = {
    r"(?:\s++|%[^\n]*+)*+\*(?:vertices|network)\b": ("a Pajek file", _TO_GRAPHML),
    r"%%MatrixMarket": ("a Matrix Market file", _TO_GRAPHML),
    ON_ANY_LINE + r"0[ \t]*+/[ \t]*+END OF (?:BUS|SYSTEM-WIDE) DATA|\s*+@![ \t]*+IC\b": _PSSE,
    r"\s*+[01][, \t][^\n/]*+/[^\n]*?(?:PSS|RAWD?\b)": _PSSE,
    r"\s*+[01][, \t]++\d++\.\d++(?:[^\n]*+\n){3}[ \t]*+\d++[, \t]++'[^'\n]*+'[, \t]++[\d.]++[, \t]++[1-4]\b": _PSSE,
    r'\s*+\{(?:(?s:.){0,500}?[,{])?\s*+"network"\s*+:\s*+\{\s*+"caseid"': (
        "a PSS/E file in RAWX",
        "save it from PSS/E as RAW, and convert that with MATPOWER's psse2mpc",
    ),
    ON_ANY_LINE + r"(?-i:##C[ \t]++\d{4}\.\d\d\.\d\d|##N[ \t]*+\n\s*+##Z)": (
        "a UCTE file",
        "convert it with pandapower's converter.ucte.from_ucte, and save that with to_json",
    ),
    ON_ANY_LINE + "BUS DATA FOLLOW": ("in the IEEE Common Data Format", "convert it with MATPOWER's cdf2mpc"),
    r'[\s\x1e]*+\{\s*+"type"\s*+:\s*+"(?:Feature(?:Collection)?|(?:Multi)?LineString|GeometryCollection)"': _GEOJSON,
    r'\s*+\{(?:[^\[]|\[[^\[\]{]*+\]){0,2000}?"features"\s*+:\s*+\[\s*+\{(?s:.){0,5000}?"geometry"': _GEOJSON,
}


def refuse_binary(data: bytes) -> None:
    for start, (what, remedy) in _BINARY.items():
        if re.match(start, data):
            raise _refusal(what, remedy)


def refuse_text(head: str) -> None:
    for start, (what, remedy) in _TEXT.items():
        if re.match(start, head, re.I):
            raise _refusal(what, remedy)


def _refusal(what: str, remedy: str) -> InputError:
    return InputError(f"it is {what}, which netrel does not read; {remedy}")
