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
    data: "/data/north.csv"
    address: "north:7400"
    listen: "0.0.0.0:7400"
  - id: "east"
    data: "/data/east.csv"
    address: "east:7400"
    listen: "0.0.0.0:7400"
  - id: "south"
    data: "/data/south.csv"
    address: "south:7400"
    listen: "0.0.0.0:7400"
graph:
  edges:
    - "north -> east"
    - "east -> south"
    - "south -> north"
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
security:
  certs: "."
