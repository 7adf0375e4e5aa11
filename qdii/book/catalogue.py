"""Each security as it is described on the day, as an instrument of its family."""

from collections import defaultdict
from datetime import date

from qdii.book.inputs import Inputs
from qdii.book.instruments import Instrument, instrument_of
from qdii.records import Action, Security


class Catalogue:
    def __init__(self, inputs: Inputs) -> None:
        self._coming = inputs.rows(Security)[::-1]
        self._described: dict[str, Security] = {}
        self._instruments: dict[str, Instrument] = {}
        self._actions: dict[str, list[Action]] = defaultdict(list)
        for action in inputs.rows(Action):
            self._actions[action.security].append(action)

    def turn_to(self, day: date) -> bool:
        """Take up the descriptions that are effective by the day. Says whether there were any."""
        waiting = len(self._coming)
        while self._coming and self._coming[-1].day <= day:
            security = self._coming.pop()
            self._described[security.id] = security
            self._instruments.pop(security.id, None)
        return len(self._coming) < waiting

    def __contains__(self, security: str) -> bool:
        return security in self._described

    def __getitem__(self, security: str) -> Instrument:
        if security not in self._instruments:
            described = self._described[security]
            self._instruments[security] = instrument_of(described, self._actions[security])
        return self._instruments[security]
