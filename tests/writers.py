"""Raw files in each format, as bytes."""

import base64
import gzip
import io
import zlib
from xml.sax.saxutils import quoteattr

import numpy as np
from scipy.io import netcdf_file

from monitor.demo.agilent_writer import encode


def andi(name, injected, scans, *, scale=1.0, stamp=None):
    buffer = io.BytesIO()
    cdf = netcdf_file(buffer, "w")
    cdf.experiment_title = name.encode()
    cdf.experiment_date_time_stamp = stamp or f"{injected:%Y%m%d%H%M%S%z}"
    cdf.createDimension("scan_number", len(scans))
    cdf.createDimension("point_number", len(scans.mz))
    for variable, kind, dimension, values in (
        ("scan_acquisition_time", "d", "scan_number", scans.times_s),
        ("scan_index", "i", "scan_number", scans.offsets[:-1]),
        ("point_count", "i", "scan_number", np.diff(scans.offsets)),
        ("mass_values", "d", "point_number", scans.mz / scale),
        ("intensity_values", "f", "point_number", scans.abundance),
    ):
        cdf.createVariable(variable, kind, (dimension,))[:] = values
    cdf.variables["mass_values"].scale_factor = np.float64(scale)
    cdf.flush()
    return buffer.getvalue()


def mzml(name, injected, scans, *, unit="minute"):
    accession, seconds = {"minute": ("UO:0000031", 60), "second": ("UO:0000010", 1)}[unit]
    spectra = [
        f'<spectrum index="{at}" id="scan={at + 1}" defaultArrayLength="{end - first}">'
        f"{_param('MS:1000511', 'ms level', 1)}{_param('MS:1000127', 'centroid spectrum')}<scanList count='1'><scan>"
        f'<cvParam cvRef="MS" accession="MS:1000016" name="scan start time" value="{time_s / seconds}" '
        f'unitAccession="{accession}" unitName="{unit}"/></scan></scanList><binaryDataArrayList count="2">'
        f"{_array('MS:1000514', 'm/z array', scans.mz[first:end])}"
        f"{_array('MS:1000515', 'intensity array', scans.abundance[first:end])}</binaryDataArrayList></spectrum>\n"
        for at, (time_s, first, end) in enumerate(zip(scans.times_s, scans.offsets, scans.offsets[1:], strict=False))
    ]
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0">'
        f'<sampleList count="1"><sample id="s" name={quoteattr(name)}/></sampleList>'
        f'<run id="r" sampleRef="s" startTimeStamp="{injected.isoformat()}"><spectrumList count="{len(scans)}">\n'
        f"{''.join(spectra)}</spectrumList></run></mzML>\n"
    ).encode()


def _param(accession, name, value=""):
    return f'<cvParam cvRef="MS" accession="{accession}" name="{name}" value="{value}"/>'


def _array(accession, name, values):
    text = base64.b64encode(zlib.compress(values.astype("<f8").tobytes())).decode()
    params = _param("MS:1000523", "64-bit float") + _param("MS:1000574", "zlib compression") + _param(accession, name)
    return f'<binaryDataArray encodedLength="{len(text)}">{params}<binary>{text}</binary></binaryDataArray>'


FORMATS = {
    ".D": lambda *run: encode(*run).finished,
    ".cdf": andi,
    ".mzML": mzml,
    ".mzML.gz": lambda *run: gzip.compress(mzml(*run), 1),
}


def data_file(path):
    """The file that takes a run's bytes."""
    if path.suffix == ".D":
        path.mkdir(parents=True, exist_ok=True)
        return path / "data.ms"
    return path


def write_run(path, name, injected, scans):
    suffix = next(suffix for suffix in FORMATS if path.name.endswith(suffix))
    data_file(path).write_bytes(FORMATS[suffix](name, injected, scans))
    return path
