"""A page as a document to sign: numbered sheets in a frame, and a first sheet that sums it up."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from textwrap import shorten

from rpbcheck import __version__
from rpbcheck.circuit.routes import INCOMPLETE_TABLE
from rpbcheck.circuit.whole import Circuit, checksum_of
from rpbcheck.circuit.wording import counted, listed
from rpbcheck.drawing.markup import Content, Markup, svg, tag
from rpbcheck.drawing.pages import PIXELS_IN_A_MM
from rpbcheck.drawing.paper import Imprint
from rpbcheck.language import tr
from rpbcheck.reports.html.page import fold, page
from rpbcheck.reports.table_reading import unchecked_in
from rpbcheck.results.verdicts import FileResult

_MOST_NAMES = 8
_LONGEST_TITLE = 80
_FRAME = "margin:5mm 5mm 20mm 20mm;border:0.5mm solid #000;padding:5mm;"
_BOX = (
    "box-sizing:border-box;margin-bottom:5mm;padding:0 2mm;border:0.5mm solid #000;border-top:0;"
    "font:8pt sans-serif;white-space:pre-wrap;text-align:left;vertical-align:middle"
)


@dataclass(frozen=True, kw_only=True)
class Cover:
    kind: str
    """Such as "Verification report"."""
    title: str
    checked: str
    result: Content
    findings: Sequence[str] = ()
    left_open: Sequence[str] = ()
    circuits: Sequence[Circuit]
    """Those that the result rests on."""
    earlier: Sequence[Circuit] = ()
    """Other inputs."""
    is_folded: bool = False
    """On a screen, so that what follows comes first."""


def document(title: str, cover: Cover, imprint: Imprint, *content: Content) -> str:
    return page(title, _cover(cover, imprint), content, style=_sheet_style(cover, imprint))


def booklet_page(title: str, pages: Sequence[Markup], imprint: Imprint) -> str:
    """For pages that bring their own frames."""
    width, height = imprint.paper
    size = (PIXELS_IN_A_MM * width, PIXELS_IN_A_MM * height)
    leaves = (
        tag("div", svg(*size, title, each, kind="schematic"), class_="leaf") for each in pages
    )
    return page(title, leaves, style=Markup(f"@page{{size:{width}mm {height}mm;margin:0}}"))


def size_text(circuit: Circuit) -> str:
    relays, inputs = counted(len(circuit.relays), "relay"), counted(len(circuit.inputs), "input")
    return f"{circuit.path}: {relays}, {inputs}"


def named_list(label: str, names: Sequence[str]) -> list[str]:
    """One line for a cover, or none."""
    return [f"{label}: {listed(list(dict.fromkeys(names)), _MOST_NAMES)}."] if names else []


def left_open_in(results: Sequence[FileResult]) -> list[str]:
    every = [(result, each) for result in results for each in result.properties]
    doubted = [
        it.property.name for result, it in every if it.warnings or (it.proof and result.warnings)
    ]
    asked = {each.property.name for _, each in every}
    unasked = [
        name for result in results for name in result.circuit.properties if name not in asked
    ]
    circuits = [result.circuit for result in results]
    unread = [it for each in circuits for it in each.warnings if it.code in INCOMPLETE_TABLE]
    principles = [it for each in circuits for table in each.tables for it in unchecked_in(table)]
    return [
        *named_list(
            tr("Not decided"), [it.property.name for _, it in every if it.verdict == "unknown"]
        ),
        *named_list(tr("Proofs that may be empty"), doubted),
        *named_list(tr("Properties that were not checked"), unasked),
        *named_list(
            tr("The route table is not checked in full"), [str(it.location) for it in unread]
        ),
        *named_list(
            tr("Principles that are not checked"), [f'"{it.principle}"' for it in principles]
        ),
    ]


def _cover(cover: Cover, imprint: Imprint) -> Markup:
    beyond = tr(
        "Not covered: what no property states, faults other than those named, "
        "inductance and diode drop, and any difference between the netlist and the "
        "installation."
    )
    files = {
        (path, it): None
        for each in (*cover.earlier, *cover.circuits)
        for path, it in each.checksums.items()
    }
    rows: dict[str, Sequence[Content]] = {
        tr("What was checked"): [cover.checked],
        tr("Result"): [cover.result, *cover.findings],
        tr("What it rests on"): list(_grounds(cover.circuits)),
        tr("Not covered or not decided"): [*cover.left_open, beyond],
        tr("Inputs, with SHA-256"): [
            [path, " ", tag("code", it, class_="checksum")] for path, it in files
        ],
        tr("Made by"): [
            tr("rpbcheck {version}, which is not a certified tool", version=__version__)
        ],
        tr("Date"): [imprint.date],
        tr("To check it again"): [tag("code", imprint.command)],
    }
    facts = (
        tag("tr", tag("th", key, scope="row"), tag("td", (tag("div", it) for it in row)))
        for key, row in rows.items()
    )
    body = [tag("table", facts, class_="facts"), _signatures()]
    folded = [
        tag("p", cover.result, class_="on-screen"),
        fold(tr("The sheet to sign"), body, unfolded=False, printed=True),
    ]
    return tag(
        "header",
        tag("p", cover.kind, class_="kind"),
        tag("h1", cover.title),
        folded if cover.is_folded else body,
        class_="cover",
    )


def _grounds(circuits: Sequence[Circuit]) -> Iterator[str]:
    assumed = [name for each in circuits for name in each.assumptions]
    yield from named_list(tr("Assumptions"), assumed) or [tr("No assumption is declared.")]
    yield from named_list(
        tr("Declared faults"), [name for it in circuits for name in it.faults]
    ) or [tr("No fault is declared.")]
    relays = [(it, each) for each in circuits for it in each.relays.values()]
    packaged = [
        it.type_name for it, each in relays if it.type_name and _is_packaged(it.type_name, each)
    ]
    yield from named_list(
        tr("Library types, whose times and contact groups are in part assumed"), packaged
    )
    yield from named_list(
        tr("Relays taken to have any speed"),
        [it.name for it, _ in relays if it.is_untimed],
    )
    yield tr(
        "The other figures of the parts, and the way that the inputs move, are as "
        "the netlist states."
    )


def _is_packaged(type_name: str, circuit: Circuit) -> bool:
    """Or built on one that is."""
    declaration = re.compile(
        rf"^\s*(?:type|тип)\s+{re.escape(type_name)}(?=[\s:])(?:\s*:\s*(\S+))?", re.M | re.I
    )
    # A file's own type takes the place of a packaged one, so the libraries are searched last.
    for path, text in sorted(circuit.sources.items(), key=lambda it: it[0].startswith("<")):
        if found := declaration.search(text):
            return path.startswith("<") or bool(found[1] and _is_packaged(found[1], circuit))
    return False


def _signatures() -> Markup:
    head = tag(
        "tr",
        tag("td"),
        (tag("th", each, scope="col") for each in (tr("Name"), tr("Signature"), tr("Date"))),
    )
    roles = (tr("Prepared by"), tr("Checked by"), tr("Approved by"))
    rows = (tag("tr", tag("th", each, scope="row"), [tag("td")] * 3) for each in roles)
    return tag("table", head, rows, class_="signatures")


def _sheet_style(cover: Cover, imprint: Imprint) -> Markup:
    """The title block stands in the page's margin, where the browser counts the sheets."""
    width, height = imprint.paper
    title = shorten(cover.title, _LONGEST_TITLE, placeholder="…")
    made = "\n".join([f"rpbcheck {__version__}", imprint.date])
    checksum = _css_string("\nSHA-256 " + checksum_of([*cover.earlier, *cover.circuits]))
    # A browser centres the middle box, so the outer two are equally wide.
    side = (width - 25 - 30) / 2
    pieces = re.split("(\0.)", tr("Sheet {number} of {count}", number="\0n", count="\0c"))
    counters = {"\0n": "counter(page)", "\0c": "counter(pages)"}
    boxes = {
        "left": (side, _css_string(f"{title}\n{cover.kind}")),
        "center": (30, _css_string(made)),
        "right": (
            side,
            " ".join(counters.get(each) or _css_string(each) for each in pieces) + checksum,
        ),
    }
    block = "".join(
        f"@bottom-{place}{{width:{mm}mm;content:{text};{_BOX}}}"
        for place, (mm, text) in boxes.items()
    )
    return Markup(f"@page{{size:{width}mm {height}mm;{_FRAME}{block}}}")


def _css_string(text: str) -> str:
    return '"' + "".join(it if it.isalnum() else f"\\{ord(it):06x}" for it in text) + '"'
