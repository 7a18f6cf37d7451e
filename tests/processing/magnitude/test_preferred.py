import pytest

from processing.magnitude.preferred import prefer
from processing.settings import Settings
from processing.solutions import Magnitude, MagnitudeType

PGD, SLIP = MagnitudeType.PGD, MagnitudeType.SLIP


@pytest.mark.parametrize(
    ("slip", "uncertainty", "explained", "settled", "expected"),
    [
        (8.2, 0.1, 0.9, False, SLIP),
        (8.2, 0.1, 0.6, True, PGD),
        (8.2, 0.3, 0.9, True, PGD),
        (7.5, 0.1, 0.9, False, PGD),
        (7.5, 0.1, 0.9, True, PGD),
        (7.9, 0.1, 0.9, True, SLIP),
        (8.8, 0.1, 0.9, True, SLIP),
        (9.0, 0.1, 0.9, True, PGD),
    ],
)
def test_slip_leads_only_when_stable(slip, uncertainty, explained, settled, expected):
    both = {PGD: Magnitude(PGD, 8.3, 0.3, 9), SLIP: Magnitude(SLIP, slip, uncertainty, 9)}
    assert prefer(both, None, explained, settled, Settings())[0].type is expected


def test_an_unstable_inversion_alone_gives_no_magnitude():
    assert prefer({SLIP: Magnitude(SLIP, 8.0, 0.1, 3)}, None, 0.3, True, Settings())[0] is None


@pytest.mark.parametrize(
    ("early", "spectral", "stations", "is_bound", "pgd", "expected"),
    [
        (5.4, 4.7, 3, False, None, "Mw_spectral"),
        (5.4, 4.7, 2, False, None, "ML"),
        (5.4, 4.7, 9, True, None, "ML"),
        (6.6, 5.5, 9, False, None, "ML"),
        (6.6, 7.5, 9, True, None, "Mw_spectral"),
        (6.6, 7.0, 9, False, None, "Mw_spectral"),
        (6.6, 7.0, 9, False, 7.3, "Mw_pgd"),
    ],
)
def test_spectra_lead_where_gnss_is_blind_but_never_talk_down_a_large_earthquake(
    early, spectral, stations, is_bound, pgd, expected
):
    sizes = [Magnitude(MagnitudeType.SPECTRAL, spectral, 0.2, stations, is_bound)]
    sizes += [Magnitude(PGD, pgd, 0.3, 9)] if pgd else []
    first = Magnitude(MagnitudeType.LOCAL, early, 0.3, 6, early >= 6)
    chosen, _ = prefer({m.type: m for m in sizes}, first, 0.0, True, Settings())
    assert chosen.type == expected
    assert chosen.lower_bound == (early > 6 and not pgd)
