"""The estimates of many groups on the same targets."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from geopaq.geostat.estimation import Estimate
from geopaq.messages import GeopaqError, exact
from geopaq.survey.groups import Groups


@dataclass(frozen=True, eq=False, kw_only=True)
class Stack(Estimate):
    """An estimate whose layers have a first axis for the groups: `(k, ny, nx)` on a grid.

    `stack["2005-01-31"]` is one group's own estimate, with its own model and notes. A group that
    could not be served is all NaN.
    """

    groups: Groups
    members: tuple[Estimate, ...]

    @property
    def labels(self) -> tuple[str, ...]:
        return self.groups.labels

    def __getitem__(self, label: object) -> Estimate:
        text = exact(float(label)) if isinstance(label, Real) else str(label)
        text = text.replace(" 00:00:00", "")
        if text not in self.labels:
            first, last = self.labels[0], self.labels[-1]
            raise GeopaqError("error.no_group", text=text, first=first, last=last)
        return self.members[self.labels.index(text)]

    def columns(self) -> dict[str, Any]:
        """The groups one after the other, with their label as a last column."""
        parts = [member.columns() for member in self.members]
        columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        labels = np.repeat(self.groups.axis.values, len(parts[0]["x"]))
        return columns | {self.groups.heading(columns): labels}
