"""A model from any of the forms in which a user may give it."""

from geopaq.geostat.models.model import Model, Structure, check_model, read_model
from geopaq.messages import require


def as_model(given: Model | Structure | str, *, cross: bool = False) -> Model:
    """A valid model. The sills of a `cross` model may be negative."""
    require(isinstance(given, Model | Structure | str), "error.notation", text=given)
    model = read_model(given) if isinstance(given, str) else Model() + given
    return model if cross else check_model(model)
