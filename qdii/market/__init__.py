"""Facts about the outside world: calendars, mid-rates, day counts and coupon schedules."""
