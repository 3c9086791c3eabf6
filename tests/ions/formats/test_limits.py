"""A file that would fill memory is refused, with the limit that it exceeds."""

import base64
import gzip
import re
import time
import tracemalloc
import zlib

import numpy as np
import pytest

from ions.formats import limits, open_run
from ions.scans import Scans
from tests.builders import START
from tests.ions.formats.small import SCANS
from tests.writers import FORMATS, data_file, mzml, write_run

WHOLE = mzml("a", START, SCANS)
HEAD = WHOLE[: WHOLE.index(b"<spectrum ")]
BOMB = base64.b64encode(zlib.compress(bytes(40 * limits.MIB)))
ENTITIES = b'<!DOCTYPE mzML [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;&a;">]>\n<mzML'


def refusal(path):
    """Returns why the file is refused, after checking that refusing it is quick and takes little memory."""
    tracemalloc.start()
    started = time.monotonic()
    run = open_run(path).read()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert run.state == "unreadable"
    assert time.monotonic() - started < 20
    assert peak < 200 * limits.MIB
    return run.problem


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_huge_file_is_refused_unread(tmp_path, suffix):
    path = write_run(tmp_path / f"a{suffix}", "a", START, SCANS)
    with data_file(path).open("r+b") as file:
        file.truncate(limits.FILE_BYTES + 1)
    assert refusal(path) == f"a{suffix} cannot be read: it is too large, with more than 512 MiB of data"


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize(("limit", "held"), [("SCANS", 12), ("POINTS", 20), ("CELLS", 36)])
def test_each_count_on_each_side_of_its_limit(tmp_path, monkeypatch, suffix, limit, held):
    path = write_run(tmp_path / f"a{suffix}", "a", START, SCANS)
    monkeypatch.setattr(limits, limit, held)
    assert open_run(path).read().state == "complete"
    monkeypatch.setattr(limits, limit, held - 1)
    assert f"too large, with more than {held - 1} " in refusal(path)


@pytest.mark.parametrize("suffix", [".D", ".cdf"])
def test_too_many_scans(tmp_path, suffix):
    count = limits.SCANS + 1
    scans = Scans.of(np.arange(count) / 10 + 1, np.ones(count), np.full(count, 95.0), np.full(count, 200.0))
    assert "more than 200,000 scans" in refusal(write_run(tmp_path / f"a{suffix}", "a", START, scans))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: gzip.compress(HEAD) + gzip.compress(b" " * 16 * limits.MIB) * 300, "8 MiB of XML outside its spectra"),
        (lambda: HEAD + b"<a>" * 100_000, "64 levels of XML"),
        (lambda: HEAD + b"<a/>" * 2_000_000, "500,000 XML elements"),
        (lambda: re.sub(rb"(?<=<binary>)[^<]*", BOMB, WHOLE, count=1), "16 MiB of data in one spectrum"),
        (lambda: WHOLE.replace(b"<mzML", ENTITIES).replace(b'name="a"', b'name="&b;"'), "declares a document type"),
        (lambda: WHOLE.replace(b"<mzML", ENTITIES).decode().replace("utf-8", "utf-16").encode("utf-16-be"), "document"),
    ],
    ids=["gzip bomb", "nesting", "many elements", "zlib bomb", "entities", "entities in UTF-16"],
)
def test_mzml_that_would_fill_memory(tmp_path, content, message):
    (tmp_path / "a.mzML").write_bytes(content())
    assert message in refusal(tmp_path / "a.mzML")


def test_gzip_that_unpacks_to_too_much(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", len(WHOLE) - 1)
    assert "when unpacked" in refusal(write_run(tmp_path / "a.mzML.gz", "a", START, SCANS))


def test_entities_in_sample_information_are_not_expanded(tmp_path):
    path = write_run(tmp_path / "a.D", "plain", START, SCANS)
    (path / "AcqData").mkdir()
    xml = '<!DOCTYPE S [<!ENTITY a "expanded">]><S><Field><Name>Sample Name</Name><Value>&a;</Value></Field></S>'
    (path / "AcqData/sample_info.xml").write_text(xml)
    assert open_run(path).read().header.name == "plain"
