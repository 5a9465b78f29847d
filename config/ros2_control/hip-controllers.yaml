# ros2_control's side of config/rigs/hip-exoskeleton.yaml. Give this file to your controller manager, and
# launch exogait with effort_topic:=/hip_effort/commands.
controller_manager:
  ros__parameters:
    update_rate: 200
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    hip_effort:
      # This one writes zero when it is deactivated; ForwardCommandController keeps the last torque.
      type: effort_controllers/JointGroupEffortController

hip_effort:
  ros__parameters:
    # Left, then right, as in effort_commands. The sign of each is `motor_signs` in the rig file.
    joints: [left_hip_motor, right_hip_motor]
