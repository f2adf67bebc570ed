"""The report: one offline HTML file, drawn from what a run stored."""

from oprisk.tasks.report.step import render_report, report_path, write_report

__all__ = ["render_report", "report_path", "write_report"]
