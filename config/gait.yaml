# A slower, lower trot. Use it with params_file:=config/gait.yaml, or copy it and tune your own.
# docs/reference.md lists every parameter.
/**/cpg:
  ros__parameters:
    bias: -1.0
    time_scale: 0.033
    step_height: 0.04
    body_height: 0.26
