# Four gas sensors, each checked now and then against a reference. Their common calibration drifts
# as they age, so the model is of each one's last 100 readings.
version: 1
name: fleet
task: follow
model: {loss: least_squares}
data: {label: reference_ppm, window: 100}
agents:
  # A folder for each agent, named after it, lets a container see a file that is rotated.
  - {id: roof, data: readings/roof/log.csv}
  - {id: yard, data: readings/yard/log.csv}
  - {id: gate, data: readings/gate/log.csv}
  - {id: dock, data: readings/dock/log.csv}
graph: {topology: complete}
solver: {absent_after_s: 2}
