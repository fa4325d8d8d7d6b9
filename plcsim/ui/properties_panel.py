"""The list of the program's properties, with what the run has shown of each."""

from rich.cells import cell_len
from rich.text import Text

from plcsim.ir.properties import Claim, Property
from plcsim.ir.source import printable
from plcsim.ir.times import format_clock
from plcsim.ui.colours import ERROR, FAINT, GOOD
from plcsim.ui.panel import Panel, fitted

_STATUS_WIDTH = len("VIOLATED at 00:00:00.000  ")
_MARK_AND_GAP = 4


class Properties(Panel):
    """In as many columns as fit, so that it takes few rows."""

    HEADING = "Properties (p hides them)"
    laid_out_for = 0
    _columns = _name_width = 1

    @property
    def row_count(self) -> int:
        return -(-len(self.session.properties) // self._columns)

    def rebuild(self) -> None:
        longest = max((cell_len(each.name) for each in self.session.properties), default=1)
        self._name_width = max(min(longest, self.laid_out_for - _STATUS_WIDTH - _MARK_AND_GAP), 1)
        self._columns = max(self.laid_out_for // (self._name_width + _STATUS_WIDTH + _MARK_AND_GAP), 1)

    def rows(self, indexes: range, width: int) -> list[Text]:
        violated, reached = {each.property: each.time for each in self.session.violations}, self.session.reached

        def cell(property: Property) -> Text:
            if property in violated:
                mark, status, style = "✗", f"VIOLATED at {format_clock(violated[property])}", f"bold {ERROR}"
            elif property.name in reached:
                mark, status, style = "✓", f"reached at {format_clock(reached[property.name])}", GOOD
            else:
                mark, status, style = "·", "not reached" if property.claim is Claim.REACHABLE else "holds so far", FAINT
            name = fitted(printable(property.name), self._name_width)
            return Text.assemble((f"{mark} ", style), name, "  ", fitted(status, _STATUS_WIDTH, style))

        # Those that are violated come first, as there may be no room for all.
        ordered = sorted(self.session.properties, key=lambda each: each not in violated)
        return [Text().join(map(cell, ordered[row * self._columns :][: self._columns])) for row in indexes]
