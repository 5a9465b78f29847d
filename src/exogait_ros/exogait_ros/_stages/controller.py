"""The torque controller, tuned by parameters while it runs."""

from pydantic import Field

from exogait._control.controller import ControllerSettings, TorqueController
from exogait._control.profile import load_profile
from exogait_ros._base.node import Node


class TorqueSettings(ControllerSettings):
    profile: str = Field(default="hip", description="hip, knee, ankle or a file. The joint cannot change.")


def tunable_controller(node: Node) -> TorqueController:
    settings: TorqueSettings

    def retune(changed: TorqueSettings) -> None:
        nonlocal settings
        controller.retune(
            load_profile(changed.profile) if changed.profile != settings.profile else None, changed
        )
        settings = changed

    settings = node.settings(TorqueSettings, on_change=retune)
    controller = TorqueController(load_profile(settings.profile), settings)
    return controller
