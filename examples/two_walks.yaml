# A pattern generator for four legs, with a branch: gait:=two_walks.yaml.
# Left alone it walks. A current into neuron 4 makes it trot, for as long as the current lasts:
#   ros2 topic pub -1 /cpg/stimulus std_msgs/msg/Float64MultiArray "{data: [0, 0, 0, 0, 2, 0]}"
format: 1
neurons: 6
outputs: [L2, L1, R2, R1, L1 R2, R1 L2]
links:
  - [0, 1]
  - [1, 2]
  - [2, 3]
  - [3, 0]
  - {source: 3, target: 4, g: 1}
  - [4, 5]
  - {source: 5, target: 4, g: 1}
  - [5, 1]
