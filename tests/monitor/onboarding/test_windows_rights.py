import sys

import pytest

from monitor.onboarding.windows_rights import groups_that_may_write, writers_in


@pytest.mark.parametrize(
    ("sddl", "writers"),
    [
        ("D:PAI(A;OICI;FA;;;SY)(A;OICI;FA;;;BA)(A;OICI;0x1200a9;;;BU)(A;CI;DCLCRPCR;;;BU)", ["Users"]),
        ("D:AI(A;OICIID;0x1200a9;;;BU)(A;ID;0x1301bf;;;AU)", ["Authenticated Users"]),
        ("D:PAI(A;OICI;FA;;;BA)(A;OICI;0x1301bf;;;S-1-5-21-1-2-3-1001)(A;OICI;0x1200a9;;;BU)", []),
        ("D:(D;;FW;;;WD)(A;;FR;;;WD)", []),
    ],
)
def test_the_groups_that_may_write_are_found_in_an_access_list(sddl, writers):
    assert writers_in(sddl) == writers


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows has such access lists")
def test_a_real_access_list_is_read(tmp_path):
    assert groups_that_may_write(tmp_path) == []
    with pytest.raises(FileNotFoundError):
        groups_that_may_write(tmp_path / "missing")
