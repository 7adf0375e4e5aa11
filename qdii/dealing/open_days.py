"""The days on which a fund deals (开放日), and those on which it suspends dealing."""

from datetime import date

from qdii.market.almanac import Almanac
from qdii.market.calendars import BusinessDays
from qdii.market.closures import SHANGHAI
from qdii.terms.model import Timeline

DEALING = "DEALING"
"""The name under which a fund lists its announced suspensions."""


def dealing_days(
    almanac: Almanac, timeline: Timeline, first: date, last: date
) -> dict[date, str | None]:
    """Each Shanghai trading day, with the reason why dealing is suspended, or None if it is not.

    An announced day overrules the markets' calendars. A confirmed year's list stands alone.
    """
    days: dict[date, str | None] = {}
    for day in BusinessDays(almanac, SHANGHAI).days(first, last):
        if (DEALING, day) in almanac.lists.days:
            days[day] = almanac.lists.days[DEALING, day]
        elif (DEALING, day.year) in almanac.lists.confirmed:
            days[day] = None
        else:
            days[day] = BusinessDays(almanac, *timeline.on(day).main_markets).why_closed(day)
    return days
