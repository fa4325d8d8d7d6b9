"""Keys that come in a burst, as on a slow link or a busy computer, act as if they came one by one."""

import asyncio
from contextlib import suppress

from textual import events
from textual.app import App
from textual.widget import Widget

_LONGEST_WAIT = 2.0


class OrderlyApp(App[None]):
    """Textual sends a key to the focused widget at once, but runs its binding only when it has bubbled back.

    The `12s` after an `enter` would then miss the editor, and toggle inputs 1 and 2.
    """

    async def on_event(self, event: events.Event) -> None:
        if not (isinstance(event, events.Key) and not event.is_forwarded and await self._run_binding(event.key)):
            await super().on_event(event)

    async def _run_binding(self, key: str) -> bool:
        screen = self.screen
        if not (self.app_focus and screen.focused and (active := screen.active_bindings.get(key))):
            return False
        # Characters that were typed before may still be on their way into a field.
        await _caught_up(screen.focused)
        has_run = await self.run_action(active.binding.action, active.node)
        if self.screen is not screen:
            # A dialog takes the focus when it has been composed.
            await _caught_up(self.screen)
        return has_run


async def _caught_up(widget: Widget) -> None:
    done = asyncio.Event()
    if widget.call_later(done.set):
        # One that is removed meanwhile never answers.
        with suppress(TimeoutError):
            await asyncio.wait_for(done.wait(), _LONGEST_WAIT)
