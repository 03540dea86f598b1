"""The look of each role that text can play, in colour and in monochrome."""

from rich.style import Style
from textual.theme import Theme

_ROLES = {
    "heading": ("bold #7fd1e8", "bold underline"),
    "label": ("#aab4c2", ""),
    "value": ("bold #f2f5f8", "bold"),
    "text": ("#dfe5ec", ""),
    "note": ("#f2c76b", "italic"),
    "error": ("bold #ff8a80", "bold"),
    "columns": ("bold #7fd1e8", "underline"),
    "row": ("#dfe5ec", ""),
    "faint": ("#7c8796", "dim"),
    "key": ("bold #f2c76b", "bold"),
    "hot": ("underline #f2c76b", "underline bold"),
    "selected": ("bold #0f141b on #7fd1e8", "reverse bold"),
    "selected-hot": ("underline", "underline"),
    "open": ("bold #7fd1e8", "bold"),
    "editing": ("bold #ffffff on #2b4a63", "underline bold"),
    "caret": ("reverse", "reverse"),
}


def role_style(role: str, mono: bool) -> Style:
    return Style.parse(_ROLES[role][mono] or "none")


COLOUR_THEME = Theme(
    "geopaq",
    primary="#7fd1e8",
    secondary="#3a4757",
    foreground="#dfe5ec",
    background="#0f141b",
    surface="#161d27",
    panel="#1f2a38",
)
MONO_THEME = Theme(
    "geopaq-mono",
    primary="#ffffff",
    secondary="#808080",
    foreground="#e0e0e0",
    background="#000000",
    surface="#000000",
    panel="#000000",
)
