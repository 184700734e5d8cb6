"""What `filter`, `allan` and `compare` share in giving results: the report, JSON and units."""

import argparse
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from gyro_denoise.cli import console
from gyro_denoise.messages.node_params import NodeParams
from gyro_denoise.recordings import Recording
from gyro_denoise.stream.denoiser import Denoiser


def write_page(
    args: argparse.Namespace,
    path: Path,
    recording: Recording,
    denoiser: Denoiser,
    warnings: Sequence[str],
    use_all: bool = False,
    **findings: Any,
) -> None:
    """Run the recording through a new denoiser, keeping what the plots need."""
    from gyro_denoise.report.evidence import Evidence  # These are slow to import.
    from gyro_denoise.report.page import render

    evidence = Evidence(denoiser, recording.rate_hz, recording.axes, use_all)
    with_pair = denoiser.settings.takes_pair
    with console.progress("report", args.quiet) as progress:
        for chunk in recording.chunks():
            if chunk.recalibrated:
                denoiser.forget_bias()
            evidence.add(chunk.gyro[chunk.present], **chunk.inputs(with_pair))
            progress(chunk.done)
    path.write_bytes(render(recording, evidence, warnings, **findings).encode(errors="replace"))


def recording_json(recording: Recording) -> Mapping[str, Any]:
    return {
        "path": str(recording.path),
        "topic": recording.topic,
        "samples": recording.survey.samples,
        "rate_hz": recording.rate_hz,
        "gyro_unit": recording.gyro_unit,
        "read_as": dict(recording.facts),
    }


def message_units(recording: Recording) -> dict[str, str]:
    """The parameters that tell a node of a driver whose messages are not in SI units."""
    units = {"gyro_unit": recording.gyro_unit, "accel_unit": recording.accel_unit}
    unusual = {key: unit for key, unit in units.items() if unit != getattr(NodeParams(), key)}
    return unusual if recording.from_messages else {}
