"""What the run was made from, who approved it, and every notice that it gave."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from oprisk.inputs.taxonomy import ALL
from oprisk.report import tables as t
from oprisk.report import words
from oprisk.report.blocks import Block, Figure, Notices, Table, beside, fold
from oprisk.report.stored import Stored

TITLE = "Record of the run"

_KINDS = ("warning", "override", "fallback", "info")
_MOST_NOTICES = 300
_VERDICTS = {
    "warn": "May matter: see the warning",
    "no_sign": "No sign of mattering",
    "ignored": "Ignored by the settings",
    "empty": "Empty",
}


def blocks(stored: Stored) -> Iterator[Block | None]:
    if not (record := stored.one("runs")):
        return
    yield t.table(
        "",
        [{**record, "run_id": stored.run.run_id}],
        t.text("run_id", "Run"),
        t.moment("started_at", "Started"),
        t.moment("finished_at", "Finished"),
        t.text("seed"),
        t.text("code_version", "Version of oprisk"),
        t.text("flow_run_id", "Id in Prefect"),
    )
    if stored.is_altered:
        yield Notices("", (Figure("Altered", str(stored.integrity), tone="bad"),))
    yield _notices(stored)
    yield t.table(
        "Settings that oprisk.toml stated",
        list(_flattened(json.loads(record["given_settings"]), "")),
        t.code("setting"),
        t.text("value"),
        note="Every other setting had its default.",
    )
    yield t.table(
        "Approvals",
        sorted(stored.rows("approvals"), key=lambda row: row["approved_at"]),
        t.text("approved_by"),
        t.moment("approved_at", "When"),
        t.text("recorded_by", "Recorded by the account"),
        t.prose("comment"),
    )
    files = t.table("", stored.rows("input_files"), t.text("file"), t.code("sha256", "SHA-256"))
    yield fold("Input files", files)
    yield fold("Columns that were not read", _unread_columns(stored))
    versions = json.loads(record["library_versions"])
    libraries = [{"library": name, "version": version} for name, version in versions.items()]
    steps = sorted(stored.rows("steps"), key=lambda row: row["position"])
    yield fold(
        "Steps and libraries",
        beside(
            t.table("", steps, t.text("step"), t.decimal("seconds")),
            t.table("", libraries, t.text("library"), t.figure("version")),
        ),
    )


def _unread_columns(stored: Stored) -> Table | None:
    headers = defaultdict(list)
    for row in sorted(stored.rows("unread_columns"), key=lambda row: row["position"]):
        headers[row["file"], _VERDICTS[row["verdict"]]].append(row["header"])
    rows = [
        {"file": file, "why": why, "columns": "; ".join(names)}
        for (file, why), names in sorted(headers.items())
    ]
    return t.table("", rows, t.text("file"), t.text("why", "Verdict"), t.prose("columns"))


def _notices(stored: Stored) -> Notices | None:
    found = [row for kind in _KINDS for row in stored.rows("notices", kind=kind)]
    figures = tuple(notice_figure(stored, row) for row in found[:_MOST_NOTICES])
    cut = f"The first {_MOST_NOTICES} of {len(found):,}; results.notices has them all."
    note = cut if len(found) > _MOST_NOTICES else ""
    return Notices("Warnings, overrides, fallbacks and remarks", figures, note) if found else None


def notice_figure(stored: Stored, notice: t.Row) -> Figure:
    message, subject = stored.spelt_out(notice["message"]), notice["subject"] or ""
    if subject in words.APPROACH_IN_PROSE or subject.startswith("solvency2"):
        subject = words.term(subject)
    subject = "" if subject == ALL else stored.spelt_out(subject)
    subject = "" if subject in message else subject
    tone = "warn" if notice["kind"] == "warning" else "plain"
    name = words.term(notice["kind"])
    if notice["code"] == "limit_breach":
        name, tone = "Breach", "bad"
    return Figure(name, t.shortened(message, 1500), t.shortened(subject, 200), tone)


def _flattened(value: Any, path: str) -> Iterator[t.Row]:
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _flattened(item, f"{path}.{key}" if path else key)
    elif isinstance(value, list) and any(isinstance(item, Mapping) for item in value):
        for number, item in enumerate(value, start=1):
            yield from _flattened(item, f"{path}[{number}]")
    else:
        shown = json.dumps(value, ensure_ascii=False).removesuffix(".0")
        yield {"setting": path, "value": value if isinstance(value, str) else shown}
