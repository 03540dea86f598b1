"""What a session saves of a variable's kind of kriging."""

from dataclasses import dataclass, replace
from typing import Any, Self

from geopaq.geostat.models.model import Model
from geopaq.options.declaration import declared
from geopaq.options.kriging import KrigingOptions


@dataclass(frozen=True)
class KrigingRecord:
    """Names are those of other variables, or of grids.

    The names and the order of the fields are part of the saved format. A declared option that has
    no field here is kept in `other_options`, as its name and its text.
    """

    mean: float | None = None
    drift: int = 0
    external_grid: str | None = None
    external: str | None = None
    secondary: str | None = None
    secondary_model: Model | None = None
    cross_model: Model | None = None
    error: float = 0.0
    error_variable: str | None = None
    local_variance: bool = False
    back: str = "mean"
    exceed: float | None = None
    confidence: float | None = None
    with_drift: bool = False
    later_drifts: tuple[tuple[str, str], ...] = ()
    other_options: tuple[tuple[str, str], ...] = ()

    @property
    def external_drifts(self) -> list[tuple[str, str]]:
        """For each, the grid that has it at the targets and the variable that has it at the data.

        One of the two may be empty.
        """
        first = self.external_grid or "", self.external or ""
        return [names for names in (first, *self.later_drifts) if any(names)]

    def with_external_drifts(self, drifts: list[tuple[str, str]]) -> Self:
        grid, variable = drifts[0] if drifts else ("", "")
        return replace(
            self,
            external_grid=grid or None,
            external=variable or None,
            later_drifts=tuple(drifts[1:]),
        )

    def options(self) -> dict[str, Any]:
        """The saved values of kriging's declared options, by name."""
        declarations = declared(KrigingOptions)
        found = {name: getattr(self, name) for name in declarations if hasattr(self, name)}
        for name, text in self.other_options:
            found[name] = declarations[name].kind.parse(text)
        return found

    def with_options(self, **options: Any) -> Self:
        declarations, texts = declared(KrigingOptions), dict(self.other_options)
        fields = {}
        for name, value in options.items():
            if hasattr(self, name):
                fields[name] = value
            elif value == declarations[name].default:
                texts.pop(name, None)
            else:
                texts[name] = declarations[name].kind.text(value)
        return replace(self, other_options=tuple(sorted(texts.items())), **fields)

    def after_renaming(self, old: str, new: str) -> Self:
        """Still pointing at a variable that now has another name."""
        drifts = [(grid, new if name == old else name) for grid, name in self.external_drifts]
        renamed = self.with_external_drifts(drifts)
        return replace(renamed, error_variable=new) if self.error_variable == old else renamed
