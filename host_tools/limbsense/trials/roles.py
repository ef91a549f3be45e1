"""Which joint matches, which joint triggers, and which node has the motor."""

from collections.abc import Sequence
from dataclasses import dataclass

from limbharness.errors import InputError, suggest
from limbsense.network import Sample
from limbsense.trials.session import Protocol


@dataclass(frozen=True)
class Roles:
    matched_joint: str
    matched_node: int
    trigger_joint: str | None  # None if the vibration is timed.
    trigger_node: int
    motor_node: int


def assign_roles(samples: Sequence[Sample], protocol: Protocol) -> Roles:
    """`samples` holds one from each node."""
    homes = {joint: sample.node for sample in samples for joint in sample.joints}
    watched = [sample.feedback_joint for sample in samples if sample.feedback_joint]
    matched = protocol.joint or _intact_joint(list(homes), watched)
    if matched not in homes:
        raise InputError(f"No node measures {matched}. {suggest(matched, homes)}")

    triggers = [joint for joint in watched if joint != matched]
    if protocol.trigger == "movement" and not triggers:
        raise InputError(
            f"{matched} cannot both trigger and match. Set `joint` under [feedback] to the "
            "prosthesis's, or use --trigger timer."
        )
    trigger = triggers[0] if triggers and protocol.trigger != "timer" else None
    trigger_node = homes[triggers[0] if triggers else matched]
    nodes = [sample.node for sample in samples]
    if protocol.node and protocol.node not in nodes:
        raise InputError(f"There is no node {protocol.node}. Heard: {', '.join(map(str, nodes))}.")
    return Roles(matched, homes[matched], trigger, trigger_node, protocol.node or trigger_node)


def _intact_joint(joints: list[str], watched: list[str]) -> str:
    if not joints:
        raise InputError("No node measures a joint. Put two sensors across the intact knee.")
    knees = [joint for joint in joints if joint.startswith("knee")] or joints
    choices = [joint for joint in knees if joint not in watched] or knees
    if len(choices) > 1:
        raise InputError(f"Name the intact leg's joint with --joint: {' or '.join(choices)}.")
    return choices[0]
