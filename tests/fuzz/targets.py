"""Every target, by name."""

from fuzz import bytecode, inputs, retained, s7_replies, s7_requests, sources

TARGETS = (
    sources.TARGETS | inputs.TARGETS | retained.TARGETS | bytecode.TARGETS | s7_requests.TARGETS | s7_replies.TARGETS
)
