"""Finding English in what should be Japanese."""

import re

from lxml import html

# Commands, files, settings and flags; names in capitals; units; methods, and a few proper names.
_NOT_ENGLISH = re.compile(
    r"`[^`]*`|--\w+|\S*\w[._/][\w./-]+|\w+/|\b[A-Z][A-Z\d]*\b|\b([MGk]Wh?|C?VaR|[a-z])\b"
    r"|adaptive|staged|deterministic|koma|Prefect|Kupiec|Open-Meteo"
    r"|\.xlsx|\"\w+\"|\b(kind|jepx-forward|bilateral)\b",
    re.ASCII,
)


def english_in(text, names=()):
    for name in names:
        text = text.replace(name, " ")
    spaced = re.sub(r"[^\x00-\x7f]", " ", text)
    return re.findall("[A-Za-z]{2,}", _NOT_ENGLISH.sub(" ", spaced))


def english_on(page, names=()):
    """The words of a page's text, tips and labels. `names` are the desk's own."""
    texts = html.fromstring(page).xpath("//text()[not(parent::style)] | //@aria-label")
    return [word for text in texts for word in english_in(text, names)]
