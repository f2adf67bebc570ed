"""The model document: one run's data, method, parameters, overrides, tests and limits."""

from oprisk.report.model_document.document import render_model_document, write_model_document

__all__ = ["render_model_document", "write_model_document"]
