"""What `import geopaq` offers."""

from geopaq.geostat.estimation import Estimate as Estimate
from geopaq.geostat.geometry import Grid as Grid
from geopaq.geostat.models.model import Model as Model
from geopaq.geostat.models.model import Nugget as Nugget
from geopaq.geostat.models.structures import Exponential as Exponential
from geopaq.geostat.models.structures import Gaussian as Gaussian
from geopaq.geostat.models.structures import Hole as Hole
from geopaq.geostat.models.structures import Matern as Matern
from geopaq.geostat.models.structures import Power as Power
from geopaq.geostat.models.structures import Spherical as Spherical
from geopaq.geostat.polygons import Mask as Mask
from geopaq.geostat.search.rules import Search as Search
from geopaq.geostat.validation import Validation as Validation
from geopaq.geostat.variography.experimental import Variogram as Variogram
from geopaq.geostat.variography.likelihood import Choice as Choice
from geopaq.library.estimating import krige as krige
from geopaq.library.estimating import validate as validate
from geopaq.library.mapping import compare as compare
from geopaq.library.mapping import grid as grid
from geopaq.library.scripting import Session as Session
from geopaq.library.structure import choose_model as choose_model
from geopaq.library.structure import fit as fit
from geopaq.library.structure import variogram as variogram
from geopaq.messages import GeopaqError as GeopaqError
from geopaq.messages import GeopaqWarning as GeopaqWarning
