# The job behind the examples in this folder: the demo's model, with three clinics on a ring.
# Compose and Kubernetes choose addresses themselves; ssh and systemd take the hosts named here.
version: 1
model: {loss: logistic}
data: {label: readmitted}
agents:
  - {id: north, ssh: north.example, data: /srv/clinic/north.csv}
  - {id: east, ssh: east.example, data: /srv/clinic/east.csv}
  - {id: south, ssh: south.example, data: /srv/clinic/south.csv}
graph: {topology: ring}
