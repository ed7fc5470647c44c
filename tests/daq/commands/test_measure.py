import pytest

from tests.support.cli import measured, refusal
from tests.support.vendor import NCOM, assert_agrees

pytestmark = pytest.mark.shared

PACKETS = {"standstill": 715, "straight-out": 6151, "straight-back": 7389, "loop-a": 13012}
PACKETS |= {"loop-b": 14312, "return": 10896, "loop-no-rtk": 10984}


@pytest.mark.parametrize("name", PACKETS)
def test_real_drives_agree_with_the_vendor_decoder(name):
    ours = measured(NCOM / f"{name}.ncom")
    assert_agrees(ours, name)
    assert len(ours["time [s]"]) == PACKETS[name] - 83  # each opens with 83 status-only packets


def test_a_unit_that_is_initialising_gives_no_position():
    assert "initialising" in refusal("measure", NCOM / "initialising.ncom")
