"""Outcomes as JUnit XML, with a suite for each file."""

import re
from collections.abc import Sequence
from pathlib import PurePath
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from plcsim.ir.times import format_time
from plcsim.sim.testing.outcome import Outcome
from plcsim.sim.testing.report import failure_lines, fault_lines, headline

# XML 1.0 has no way to write these, not even as references.
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def junit_xml(outcomes: Sequence[Outcome], cycle: int) -> bytes:
    by_file: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        by_file.setdefault(PurePath(outcome.test.span.source.path).as_posix(), []).append(outcome)
    root = Element("testsuites", {"name": "plcsim", **_totals(outcomes)})
    for file, own in by_file.items():
        suite = SubElement(root, "testsuite", {"name": file, **_totals(own), "skipped": "0"})
        SubElement(SubElement(suite, "properties"), "property", name="cycle", value=format_time(cycle))
        suite.extend(_case(outcome, file) for outcome in own)
    indent(root)
    text = _NOT_XML.sub("\ufffd", tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n'.encode()


def _totals(outcomes: Sequence[Outcome]) -> dict[str, str]:
    failures, seconds = sum(not each.passed for each in outcomes), sum(each.seconds for each in outcomes)
    return {"tests": str(len(outcomes)), "failures": str(failures), "errors": "0", "time": f"{seconds:.3f}"}


def _case(outcome: Outcome, file: str) -> Element:
    test = outcome.test
    # Readers take what follows the last dot for the class, and the rest for its package.
    group = ".".join(part for part in PurePath(file).with_suffix("").as_posix().split("/") if part.strip("."))
    place = {"file": file, "line": str(test.span.line)}
    case = Element("testcase", {"name": test.name, "classname": group, **place, "time": f"{outcome.seconds:.3f}"})
    if failure := outcome.failure:
        told = SubElement(case, "failure", message=headline(failure), type=failure.kind)
        told.text = "\n".join(failure_lines(failure))
    if faults := fault_lines(outcome):
        SubElement(case, "system-err").text = "\n".join(faults)
    return case
