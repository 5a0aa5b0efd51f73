"""An XML parser that refuses entities and deep nesting."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NoReturn
from xml.parsers import expat

from cases.formats.topology import MAX_DEPTH
from cases.support.errors import InputError
from cases.support.names import tidy

_CHUNK = 2**20


@dataclass(slots=True)
class Element:
    """An XML element, whose tag has no namespace."""

    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)
    text: str = ""

    @property
    def place(self) -> str:
        return f"line {self.line}"

    def all(self, *path: str) -> list["Element"]:
        found = [self]
        for tag in path:
            found = [child for parent in found for child in parent.children if child.tag == tag]
        return found

    def descendants(self) -> Iterator["Element"]:
        for child in self.children:
            yield child
            yield from child.descendants()

    def attributes_besides(self, *known: str) -> dict[str, str]:
        """Return its XML attributes, without the `known` ones and those that only declare a namespace or schema."""
        skipped = ("xmlns", "xsi:", "xml:")
        return {
            name: text for name, text in self.attributes.items() if name not in known and not name.startswith(skipped)
        }

    def text_at(self, *path: str) -> str:
        return next((tidy(element.text) for element in self.all(*path)), "")


def parse_xml(text: str) -> Element:
    parser, open_elements = expat.ParserCreate(), [Element("", {}, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(open_elements) > MAX_DEPTH:
            raise InputError(f"line {parser.CurrentLineNumber}: the XML is nested more than {MAX_DEPTH} deep")
        element = Element(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber)
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def characters(data: str) -> None:
        if not open_elements[-1].children:
            open_elements[-1].text += data

    def refuse_entity(*_: object) -> NoReturn:
        raise InputError(f"line {parser.CurrentLineNumber}: it has an XML entity, and those are never expanded")

    parser.buffer_size, parser.buffer_text = _CHUNK, True
    parser.StartElementHandler, parser.CharacterDataHandler = start, characters
    parser.EndElementHandler = lambda tag: open_elements.pop()
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    body = text.lstrip()
    if body.startswith("<?xml"):  # the declaration must come first, so move the space after it to keep line numbers
        declaration, end, rest = body.partition("?>")
        text = declaration + end + text[: len(text) - len(body)] + rest
    try:
        for offset in range(0, len(text), _CHUNK):  # a refusal takes effect only at the end of a chunk
            parser.Parse(text[offset : offset + _CHUNK], offset + _CHUNK >= len(text))
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(f"line {error.lineno}, column {error.offset + 1}: not valid XML ({cause})") from None
    return open_elements[0].children[0]
