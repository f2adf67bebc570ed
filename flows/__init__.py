"""The order of steps."""

from oprisk.workspace.offline import turn_telemetry_off

turn_telemetry_off()
