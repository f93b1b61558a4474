import pytest
from pydantic import ValidationError

from dryline.monitor.config.agency import AgencyConfig


@pytest.mark.parametrize(
    ("setting", "cure"),
    [
        ({"cap_sender": "Water Agency"}, "no space"),
        ({"public_url": "drought.example.org"}, "an address like"),
        ({"public_url": "https://example.org/?a=1"}, "an address like"),
        ({"logo": "logo.eps"}, "SVG, PNG or JPEG"),
        ({"base_map": {"tiles": "https://example.org/map.png"}}, "an address like"),
        ({"base_map": {"tiles": "https://a;b/{z}/{x}/{y}"}}, "an address like"),
    ],
)
def test_a_wrong_setting_is_refused_with_its_cure(setting, cure):
    with pytest.raises(ValidationError, match=cure):
        AgencyConfig(**setting)
