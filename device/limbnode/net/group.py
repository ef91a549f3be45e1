"""A node's peers, and the joints and the motor that depend on them."""

from limbnode.layout import AGE_US, TURN_Y
from limbnode.net.peers import Peer
from limbnode.threshold import Threshold

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any, Json


class Group:
    def __init__(self, radio: "Any", options: "Json") -> None:
        self._radio = radio
        node = self.node = radio.node
        self._all = [Peer(radio, route + 1, plan) for route, plan in enumerate(options["peers"])]
        self.peers = {plan[0]: peer for plan, peer in zip(options["peers"], self._all)}
        self._motor = self.segment("motor")
        self._gathered = False
        self._spanning: Any = None  # The feedback joint, if it spans two nodes.
        for plan in options["joints"]:
            from limbnode.net.spanning import SpanningJoint

            joint = SpanningJoint(self, plan, options["joint_kind"])
            node.joints.append(joint)
            if joint.name == options["feedback"]["joint"]:
                node.threshold = Threshold(joint, options["feedback"])
                self._spanning = joint

    def segment(self, name: str) -> "Any":
        for peer in self._all:
            for remote in peer.received:
                if remote.name == name:
                    return remote
        return self.node.sensor(name)

    def gather(self) -> None:
        """Bring the distant sensors up to this tick. A joint needs that before the stages run."""
        if not self._gathered:
            self._gathered = True
            self._radio.listen()
            for peer in self._all:
                peer.age(self.node.now_us)

    def update(self) -> None:
        self.gather()
        self._gathered = False
        motor = self._motor
        if motor and not (motor.fault or self.node.demand):
            self.node.demand = max(-1, min(motor.state[TURN_Y], 1))

    def send(self) -> None:
        """A decision is as old as the oldest data behind it."""
        age_us = self._spanning.age_us if self._spanning else 0
        if self._motor and not self._motor.fault:
            age_us = max(age_us, self._motor.state[AGE_US])
        for peer in self._all:
            peer.send(self.node.board.motor, age_us)
