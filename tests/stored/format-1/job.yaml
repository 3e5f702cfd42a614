version: 1
default_name: "clinics"
task: fit
model:
  loss: logistic
  l2: 0
  intercept: true
data:
  label: "readmitted"
  missing: drop
agents:
  - id: "north"
    data: "../../../examples/demo/north.csv"
    address: "127.0.0.1:43447"
  - id: "east"
    data: "../../../examples/demo/east.csv"
    address: "127.0.0.1:44431"
  - id: "south"
    data: "../../../examples/demo/south.csv"
    address: "127.0.0.1:39183"
  - id: "west"
    data: "../../../examples/demo/west.csv"
    address: "127.0.0.1:37093"
graph:
  edges:
    - "north -> east"
    - "north -> south"
    - "east -> south"
    - "east -> west"
    - "south -> north"
    - "south -> west"
    - "west -> north"
    - "west -> east"
solver:
  method: asy-sonata
  step: auto
  step_decay: 0
  precondition: auto
  tolerance: 1.0e-08
  timeout_s: 600
  threads: 1
faults:
  drop: 0
  duplicate: 0
  reorder: 0
  delay_ms: [0, 0]
  seed: 1
