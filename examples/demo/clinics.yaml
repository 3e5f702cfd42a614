# Four clinics fit one logistic regression. The data is synthetic: `generate` made it up.
version: 1
model: {loss: logistic}
data: {label: readmitted}
agents:
  - {id: north, data: north.csv}
  - {id: east, data: east.csv}
  - {id: south, data: south.csv}
  - {id: west, data: west.csv}
