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
    data: "/srv/clinic/north.csv"
    address: "north.example:7400"
    ssh: "north.example"
  - id: "east"
    data: "/srv/clinic/east.csv"
    address: "east.example:7401"
    ssh: "east.example"
  - id: "south"
    data: "/srv/clinic/south.csv"
    address: "south.example:7402"
    ssh: "south.example"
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
