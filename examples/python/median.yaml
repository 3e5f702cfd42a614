# Three sites find a smoothed geometric median of their points:
#
#   pip install grpcio grpcio-tools
#   python median_service.py 127.0.0.1:7501 0,0 1,3 &
#   python median_service.py 127.0.0.1:7502 2,1 90,90 &
#   python median_service.py 127.0.0.1:7503 3,2 &
#   asysonata run median.yaml
version: 1
model: {loss: external}
agents:
  - {id: north, objective: "127.0.0.1:7501"}
  - {id: south, objective: "127.0.0.1:7502"}
  - {id: west, objective: "127.0.0.1:7503"}
