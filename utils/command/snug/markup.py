"""Builds HTML and SVG. Any string that is not yet Html is escaped."""

import html
from typing import Sequence, Union

from .toolchain import PACKAGE


class Html(str):
    """Markup that is safe to include as it is."""


def tag(selector: str, *children: str, **attributes: Union[str, float]) -> Html:
    """The selector is an element's name and its classes, as in "p.muted"."""
    name, *classes = selector.split(".")
    if classes:
        attributes["class"] = " ".join(classes)
    pairs = "".join(
        f' {key.replace("_", "-")}='
        f'"{html.escape(value) if isinstance(value, str) else format(value, ".5g")}"'
        for key, value in attributes.items())
    content = "".join(child if isinstance(child, Html) else html.escape(child)
                      for child in children)
    return Html(f"<{name}{pairs}>{content}</{name}>")


def table(headings: Sequence[str], rows: Sequence[Sequence[str]], numbers_from: int = 99) -> Html:
    def row(cell: str, values: Sequence[str]) -> Html:
        return tag("tr", *(tag(cell + ".number" * (column >= numbers_from), value)
                           for column, value in enumerate(values)))

    return tag("div.scroll", tag("table", tag("thead", row("th", headings)),
                                 tag("tbody", *(row("td", values) for values in rows))))


def page(title: str, *content: str) -> str:
    head = tag("head", Html('<meta charset="utf-8">'),
               Html('<meta name="viewport" content="width=device-width, initial-scale=1">'),
               tag("title", title), tag("style", Html((PACKAGE / "page.css").read_text())))
    body = tag("body", tag("main", tag("h1", title), *content))
    return f"<!DOCTYPE html>\n{tag('html', head, body, lang='en')}\n"
