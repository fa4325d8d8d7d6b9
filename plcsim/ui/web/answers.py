"""What a request is answered with when it is not simply served."""

from typing import Any

Json = dict[str, Any]

STATUSES = {
    "bad_request": 400,
    "bad_host": 403,
    "bad_origin": 403,
    "bad_token": 403,
    "read_only": 403,
    "not_found": 404,
    "unknown_name": 404,
    "bad_method": 405,
    "needs_confirmation": 409,
    "not_writable": 409,
    "not_readable": 409,
    "forced": 409,
    "stale": 409,
    "stopped": 409,
    "not_simulated": 409,
    "too_large": 413,
    "bad_value": 422,
    "out_of_range": 422,
    "internal": 500,
    "did_not_stay": 502,
    "busy": 503,
    "late": 503,
    "unconfirmed": 504,
}
"""Each error's code, with its HTTP status."""

_RESULTS = {"did_not_stay": "failed", "unconfirmed": "unknown", "internal": "unknown"}


class Refusal(Exception):
    """Unless its code has another result, nothing was changed, and nothing will be."""

    def __init__(self, code: str, message: str, **more: object) -> None:
        super().__init__(message)
        self.status = STATUSES[code]
        self.body: Json = {"result": _RESULTS.get(code, "refused"), "error": code, "message": message, **more}


def done(message: str) -> Json:
    return {"result": "done", "message": message}
