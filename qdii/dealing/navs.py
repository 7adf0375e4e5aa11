"""The rounding and conversion of a NAV (基金份额净值)."""

from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal
from typing import Literal

from qdii.market.rates import Ratio
from qdii.money import ONE

Rounding = Literal["half_up", "truncate"]


def unit_value(
    net_assets: Decimal,
    shares: Decimal,
    decimals: int,
    rounding: Rounding,
    to_cny: Ratio = Ratio(),
) -> Decimal:
    """CNY net assets for each share, in the currency that `to_cny` converts, rounded once."""
    value = net_assets * to_cny.divisor / (shares * to_cny.multiplier)
    mode = ROUND_DOWN if rounding == "truncate" else ROUND_HALF_UP
    return value.quantize(ONE.scaleb(-decimals), mode)
