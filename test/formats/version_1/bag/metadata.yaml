rosbag2_bagfile_information:
  version: 9
  storage_identifier: mcap
  starting_time:
    nanoseconds_since_epoch: 1000000000000
  duration:
    nanoseconds: 110000000
  message_count: 60
  topics_with_message_count:
  - topic_metadata:
      name: /exogait/truth
      type: exogait_msgs/msg/Truth
      serialization_format: cdr
      offered_qos_profiles: []
      type_description_hash: RIHS01_faa116e3b638052af550165350a800f99a8188b338c1a14533fa992371bafb44
    message_count: 12
  - topic_metadata:
      name: /exogait/footswitch/left
      type: exogait_msgs/msg/Footswitch
      serialization_format: cdr
      offered_qos_profiles: []
      type_description_hash: RIHS01_ddad5e42592fbae545da1bfb77ca21a5fde3e42788b875296e43e4355dd44fb0
    message_count: 12
  - topic_metadata:
      name: /exogait/joint_states
      type: sensor_msgs/msg/JointState
      serialization_format: cdr
      offered_qos_profiles: []
      type_description_hash: RIHS01_a13ee3a330e346c9d87b5aa18d24e11690752bd33a0350f11c5882bc9179260e
    message_count: 12
  - topic_metadata:
      name: /exogait/emg
      type: exogait_msgs/msg/Emg
      serialization_format: cdr
      offered_qos_profiles: []
      type_description_hash: RIHS01_5aaf0c42d8aef19469e8a2d940c57f6fd81a3f48628ba78b790a1ed5e3617c95
    message_count: 12
  - topic_metadata:
      name: /exogait/imu/trunk
      type: sensor_msgs/msg/Imu
      serialization_format: cdr
      offered_qos_profiles: []
      type_description_hash: RIHS01_7d9a00ff131080897a5ec7e26e315954b8eae3353c3f995c55faf71574000b5b
    message_count: 12
  compression_format: ''
  compression_mode: ''
  relative_file_paths:
  - bag_0.mcap
  files:
  - path: bag_0.mcap
    starting_time:
      nanoseconds_since_epoch: 1000000000000
    duration:
      nanoseconds: 110000000
    message_count: 60
  custom_data:
    exogait_format_version: '1'
    exogait_time_offset_ns: '1000000000000'
  ros_distro: jazzy
