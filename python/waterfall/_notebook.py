"""The report's page as a part of another page."""

import re

_CLASS = "waterfall-result"
# Undoes what a notebook's own style sheets say about tables, headings and classes such as `card`.
# It is more specific than those, and no more than the page's own rules, which follow it.
_SCOPE = f".{_CLASS}" * 4
_RESET = f"{_SCOPE} * {{ all: revert; }} {_SCOPE} table {{ color: inherit; font: inherit; }}"
_ROOM = f"{_SCOPE} {{ margin: 0; padding: 1rem 1.25rem; }}"


def embedded(page: str) -> str:
    """The page's body, with a style sheet that applies to nothing outside it."""
    style = page.partition("<style>")[2].partition("</style>")[0]
    body = page.partition("<body>")[2].rpartition("</body>")[0]
    scoped = re.sub(r"[^{}]+(?=\{)", _scoped, style)
    return f'<style>{_RESET}{scoped}{_ROOM}</style><div class="{_CLASS}">{body}</div>'


def _scoped(prelude: re.Match[str]) -> str:
    selectors = prelude[0].strip()
    if selectors.startswith("@"):
        return selectors
    each = (selector.strip() for selector in selectors.split(","))
    return ",".join(_SCOPE if selector == "body" else f"{_SCOPE} {selector}" for selector in each)
