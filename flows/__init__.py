"""The order of steps."""

import os

from oprisk.workspace.collector import collect_rarely
from oprisk.workspace.offline import turn_telemetry_off

turn_telemetry_off()
if "PREFECT__FLOW_RUN_ID" in os.environ:  # Prefect started this process for one deployment's run.
    collect_rarely()
