# Four sensors locate two targets, near (3, 4) and (8, 1), from noisy ranges. With asysonata
# installed:
#
#   cmake -B build && cmake --build build
#   build/localise sensors.yaml south-west out   0  0   5.02  8.05 &
#   build/localise sensors.yaml south-east out  10  0   8.03  2.27 &
#   build/localise sensors.yaml north-east out  10 10   9.25  9.20 &
#   build/localise sensors.yaml north-west out   0 10   6.69 12.06
version: 1
model: {loss: external}
agents:
  - {id: south-west, address: "127.0.0.1:7511"}
  - {id: south-east, address: "127.0.0.1:7512"}
  - {id: north-east, address: "127.0.0.1:7513"}
  - {id: north-west, address: "127.0.0.1:7514"}
graph: {topology: ring}
