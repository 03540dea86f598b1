"""NetCDF files that follow the CF conventions, through xarray and netCDF4."""

import warnings
from pathlib import Path

from geopaq.formats.files import replacing
from geopaq.formats.grids.common import GridFile, GridRequest, write_failure
from geopaq.formats.grids.from_xarray import content_of
from geopaq.formats.grids.sidecars import remove_sidecars
from geopaq.formats.grids.to_xarray import dataset_of
from geopaq.messages import GeopaqError, optional

NETCDF_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_READ_WHOLE = 2**28
# What the readers raise on a damaged file, for want of an exception of their own.
_DAMAGE = (OSError, RuntimeError, ValueError, TypeError, AttributeError, OverflowError, LookupError)


def require_netcdf() -> None:
    optional("xarray", "netcdf")
    with warnings.catch_warnings():
        # Its wheels are built against an older numpy, and say so on import.
        warnings.filterwarnings("ignore", "numpy.ndarray size changed")
        optional("netCDF4", "netcdf")


def write_netcdf(path: Path, content: GridFile) -> None:
    require_netcdf()
    dataset = dataset_of(content)
    for name in dataset.data_vars:
        variable = dataset[name]
        variable.encoding |= {"zlib": True, "complevel": 1}
        if "grid_mapping" in variable.attrs:
            # There, xarray does not list the CRS among the variable's coordinates.
            variable.encoding["grid_mapping"] = variable.attrs.pop("grid_mapping")
    for name in dataset.coords:
        dataset[name].encoding["_FillValue"] = None
        if dataset[name].dtype.kind == "M":
            dataset[name].encoding |= {"dtype": "float64", "calendar": "standard"}
    with replacing(path) as temporary:
        try:
            dataset.to_netcdf(temporary, engine="netcdf4")
        except (RuntimeError, OSError) as error:
            raise write_failure(temporary, error) from error
    remove_sidecars(path)


def read_netcdf(path: Path, request: GridRequest) -> GridFile:
    xarray = optional("xarray", "netcdf")
    with path.open("rb") as stream:
        classic = stream.read(4) in NETCDF_SIGNATURES[:2]
    if not classic:
        require_netcdf()
    # The C library trusts a classic file's header, and reads zeros where a download stopped short.
    options = {"engine": "scipy" if classic else "netcdf4", "decode_timedelta": False}
    if classic:
        options["mmap"] = path.stat().st_size > _READ_WHOLE
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                dataset = xarray.open_dataset(path.resolve(), **options)
            except (ValueError, OverflowError):
                # Such as "months since 1960", which no calendar defines.
                dataset = xarray.open_dataset(path.resolve(), decode_times=False, **options)
            with dataset:
                return content_of(dataset, path, request)
    except GeopaqError:
        raise
    except _DAMAGE as error:
        reason = getattr(error, "strerror", None) or error
        raise GeopaqError("error.unreadable", "file", file=path, reason=reason) from error
