"""Refusals, each beside the control that met it, for as long as it can be true."""

import time

_LASTS_S = 30.0


class Notices:
    """A place is the name of a control, as `drive` or `cpg/bias`."""

    def __init__(self) -> None:
        self._told: dict[str, tuple[str, float]] = {}

    def tell(self, place: str, text: str) -> None:
        self._told[place] = text, time.monotonic() + _LASTS_S

    def clear(self, *beginnings: str) -> None:
        """Of every place whose name begins so."""
        self._told = {k: told for k, told in self._told.items() if not k.startswith(beginnings)}

    def current(self) -> dict[str, str]:
        now_s = time.monotonic()
        return {k: text for k, (text, until_s) in self._told.items() if text and now_s < until_s}
