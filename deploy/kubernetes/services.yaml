# Written by asysonata.
---
apiVersion: v1
kind: Service
metadata:
  name: clinics-north
  labels: {asysonata/job: "clinics", asysonata/agent: "north"}
spec:
  clusterIP: None
  # Agents must find each other before any of them is ready.
  publishNotReadyAddresses: true
  selector: {asysonata/job: "clinics", asysonata/agent: "north"}
  ports:
    - {name: grpc, port: 7400, appProtocol: grpc}
---
apiVersion: v1
kind: Service
metadata:
  name: clinics-east
  labels: {asysonata/job: "clinics", asysonata/agent: "east"}
spec:
  clusterIP: None
  # Agents must find each other before any of them is ready.
  publishNotReadyAddresses: true
  selector: {asysonata/job: "clinics", asysonata/agent: "east"}
  ports:
    - {name: grpc, port: 7400, appProtocol: grpc}
---
apiVersion: v1
kind: Service
metadata:
  name: clinics-south
  labels: {asysonata/job: "clinics", asysonata/agent: "south"}
spec:
  clusterIP: None
  # Agents must find each other before any of them is ready.
  publishNotReadyAddresses: true
  selector: {asysonata/job: "clinics", asysonata/agent: "south"}
  ports:
    - {name: grpc, port: 7400, appProtocol: grpc}
