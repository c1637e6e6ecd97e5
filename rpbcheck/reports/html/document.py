"""Lays a page out as a document to sign, with a cover sheet and framed, numbered sheets."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from textwrap import shorten

from rpbcheck import __version__
from rpbcheck.circuit.circuit import Circuit, checksum_of
from rpbcheck.circuit.rack import LOST_WIRES
from rpbcheck.circuit.routes import INCOMPLETE_TABLE
from rpbcheck.circuit.wording import counted, listed
from rpbcheck.drawing.markup import Content, Markup, svg, tag
from rpbcheck.drawing.pages import PIXELS_IN_A_MM
from rpbcheck.drawing.paper import Imprint
from rpbcheck.language import catalogue, tr
from rpbcheck.reports.html.page import fold, page
from rpbcheck.reports.table_reading import unchecked_in
from rpbcheck.reports.terminal import NARROWED, narrowed_lines
from rpbcheck.results.verdicts import FileResult

_MAX_NAMES = 8
_MAX_TITLE_LENGTH = 80
_FRAME = "margin:5mm 5mm 20mm 20mm;border:0.5mm solid #000;padding:5mm;"
_BOX = (
    "box-sizing:border-box;margin-bottom:5mm;padding:0 2mm;border:0.5mm solid #000;border-top:0;"
    "font:8pt sans-serif;white-space:pre-wrap;text-align:left;vertical-align:middle"
)


@dataclass(frozen=True, kw_only=True)
class Cover:
    """Holds the contents of the cover sheet, which sums the report up."""

    kind: str
    """This is the kind of document, such as "Verification report"."""
    title: str
    checked: str
    result: Content
    findings: Sequence[str] = ()
    left_open: Sequence[str] = ()
    """These lines say what is not decided or not checked."""
    circuits: Sequence[Circuit]
    """The result is about these circuits."""
    earlier: Sequence[Circuit] = ()
    """These other inputs, such as old versions, are only listed with their checksums."""
    is_folded: bool = False
    """The cover is collapsed on a screen, so that the rest is seen first."""


def document(title: str, cover: Cover, imprint: Imprint, *content: Content) -> str:
    return page(title, _cover(cover, imprint), content, style=_sheet_style(cover, imprint))


def booklet_page(title: str, pages: Sequence[Markup], imprint: Imprint) -> str:
    """Returns a document of SVG pages that have their own frames."""
    width, height = imprint.paper
    size = (PIXELS_IN_A_MM * width, PIXELS_IN_A_MM * height)
    leaves = (
        tag("div", svg(*size, title, drawing, kind="schematic"), class_="leaf") for drawing in pages
    )
    return page(title, leaves, style=Markup(f"@page{{size:{width}mm {height}mm;margin:0}}"))


def size_text(circuit: Circuit) -> str:
    relays, inputs = counted(len(circuit.relays), "relay"), counted(len(circuit.inputs), "input")
    return f"{circuit.path}: {relays}, {inputs}"


def named_list(label: str, names: Sequence[str]) -> list[str]:
    """Returns one line for a cover, or no line if there are no names."""
    return [f"{label}: {listed(list(dict.fromkeys(names)), _MAX_NAMES)}."] if names else []


def left_open_in(results: Sequence[FileResult]) -> list[str]:
    """Returns the cover's lines on what these results leave undecided or unchecked."""
    decided = [outcome for result in results for outcome in result.properties]
    unknown = [outcome.property.name for outcome in decided if outcome.verdict == "unknown"]
    maybe_vacuous = [
        outcome.property.name
        for result in results
        for outcome in result.properties
        if outcome.warnings or (outcome.proof and result.warnings)
    ]
    asked = {outcome.property.name for outcome in decided}
    unasked = [
        name for result in results for name in result.circuit.properties if name not in asked
    ]
    circuits = [result.circuit for result in results]
    unread = [
        warning
        for circuit in circuits
        for warning in circuit.warnings
        if warning.code in INCOMPLETE_TABLE
    ]
    lost = [it for circuit in circuits for it in circuit.warnings if it.code in LOST_WIRES]
    principles = [
        gap
        for circuit in circuits
        for table in circuit.tables
        for gap in unchecked_in(circuit, table)
    ]
    narrowed = [line for result in results for line in narrowed_lines(result)]
    return [
        *named_list(tr("Not decided"), unknown),
        *named_list(tr("Proofs that may be empty"), maybe_vacuous),
        *named_list(tr("Properties that were not checked"), unasked),
        *named_list(
            tr("The route table is not checked in full"), [str(entry.location) for entry in unread]
        ),
        *named_list(tr("Wires that may be read wrongly"), [str(it.location) for it in lost]),
        *named_list(
            tr("Principles that are not checked"), [f'"{gap.principle}"' for gap in principles]
        ),
        *([tr(NARROWED), *narrowed] if narrowed else []),
    ]


def _cover(cover: Cover, imprint: Imprint) -> Markup:
    beyond = tr(
        "Not covered: what no property states, faults other than those named, "
        "inductance and diode drop, and any difference between the netlist and the "
        "installation."
    )
    files = dict.fromkeys(
        entry
        for circuit in (*cover.earlier, *cover.circuits)
        for entry in circuit.checksums.items()
    )
    rows: dict[str, Sequence[Content]] = {
        tr("What was checked"): [cover.checked],
        tr("Result"): [cover.result, *cover.findings],
        tr("What it rests on"): list(_premises(cover.circuits)),
        tr("Not covered or not decided"): [*cover.left_open, beyond],
        tr("Inputs, with SHA-256"): [
            [path, " ", tag("code", checksum, class_="checksum")] for path, checksum in files
        ],
        tr("Made by"): [
            tr("rpbcheck {version}, which is not a certified tool", version=__version__)
        ],
        tr("Date"): [imprint.date],
        tr("To check it again"): [tag("code", imprint.command)],
    }
    facts = (
        tag("tr", tag("th", key, scope="row"), tag("td", (tag("div", line) for line in row)))
        for key, row in rows.items()
    )
    body = [tag("table", facts, class_="facts"), _signatures()]
    folded = [
        tag("p", cover.result, class_="on-screen"),
        fold(tr("The sheet to sign"), body, unfolded=False, printed=True),
    ]
    return tag(
        "header",
        tag("p", imprint.owner) if imprint.owner else None,
        tag("p", cover.kind, class_="kind"),
        tag("h1", cover.title),
        folded if cover.is_folded else body,
        class_="cover",
    )


def _premises(circuits: Sequence[Circuit]) -> Iterator[str]:
    """Yields the cover's lines on what the result assumes."""
    assumed = [name for circuit in circuits for name in circuit.assumptions]
    yield from named_list(tr("Assumptions"), assumed) or [tr("No assumption is declared.")]
    yield from named_list(
        tr("Declared faults"), [name for circuit in circuits for name in circuit.faults]
    ) or [tr("No fault is declared.")]
    packaged = [
        relay.type_name
        for circuit in circuits
        for relay in circuit.relays.values()
        if relay.type_name and _is_packaged(relay.type_name, circuit)
    ]
    yield from named_list(
        tr("Library types, whose times and contact groups are in part assumed"), packaged
    )
    yield from named_list(
        tr("Relays taken to have any speed"),
        [
            relay.name
            for circuit in circuits
            for relay in circuit.relays.values()
            if relay.is_untimed
        ],
    )
    yield tr(
        "The other figures of the parts, and the way that the inputs move, are as "
        "the netlist states."
    )


def _is_packaged(type_name: str, circuit: Circuit) -> bool:
    """Tells whether a relay type comes from the built-in library, or is derived from one
    that does.
    """
    declaration = re.compile(
        rf"^\s*(?:type|тип)\s+{re.escape(type_name)}(?=[\s:])(?:\s*:\s*(\S+))?", re.M | re.I
    )
    # A file's own type takes the place of a packaged one, so the libraries are searched last.
    for path, text in sorted(circuit.sources.items(), key=lambda source: source[0].startswith("<")):
        if found := declaration.search(text):
            return path.startswith("<") or bool(found[1] and _is_packaged(found[1], circuit))
    return False


def _signatures() -> Markup:
    head = tag(
        "tr",
        tag("td"),
        (
            tag("th", text, scope="col")
            for text in (catalogue().pgettext("of a person", "Name"), tr("Signature"), tr("Date"))
        ),
    )
    roles = (tr("Prepared by"), tr("Checked by"), tr("Approved by"))
    rows = (tag("tr", tag("th", text, scope="row"), [tag("td")] * 3) for text in roles)
    return tag("table", head, rows, class_="signatures")


def _sheet_style(cover: Cover, imprint: Imprint) -> Markup:
    """Returns the CSS for printing. The title block is in the page margin, where sheets are
    counted.
    """
    width, height = imprint.paper
    title = shorten(cover.title, _MAX_TITLE_LENGTH, placeholder="…")
    owner = shorten(imprint.owner, _MAX_TITLE_LENGTH, placeholder="…")
    made = "\n".join([f"rpbcheck {__version__}", imprint.date])
    checksum = _css_string("\nSHA-256 " + checksum_of([*cover.earlier, *cover.circuits]))
    # A browser centres the middle box, so the outer two are equally wide.
    side = (width - 25 - 30) / 2
    pieces = re.split("(\0.)", imprint.sheet_text("\0n", "\0c"))
    counters = {"\0n": "counter(page)", "\0c": "counter(pages)"}
    boxes = {
        "left": (side, _css_string("\n".join(filter(None, (owner, title, cover.kind))))),
        "center": (30, _css_string(made)),
        "right": (
            side,
            " ".join(counters.get(piece) or _css_string(piece) for piece in pieces) + checksum,
        ),
    }
    block = "".join(
        f"@bottom-{place}{{width:{mm}mm;content:{text};{_BOX}}}"
        for place, (mm, text) in boxes.items()
    )
    first = f"@page:first{{counter-increment:page {imprint.first_sheet}}}"
    return Markup(f"@page{{size:{width}mm {height}mm;{_FRAME}{block}}}{first}")


def _css_string(text: str) -> str:
    return '"' + "".join(char if char.isalnum() else f"\\{ord(char):06x}" for char in text) + '"'
