# Written by asysonata.
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: clinics-north
  labels: {asysonata/job: "clinics", asysonata/agent: "north"}
spec:
  podSelector:
    matchLabels: {asysonata/job: "clinics", asysonata/agent: "north"}
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{port: 7400}]
      from:
        - podSelector: {matchLabels: {asysonata/job: "clinics", asysonata/agent: "south"}}
  egress:
    - ports: [{port: 53, protocol: UDP}, {port: 53, protocol: TCP}]
    - ports: [{port: 7400}]
      to:
        - podSelector: {matchLabels: {asysonata/job: "clinics", asysonata/agent: "east"}}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: clinics-east
  labels: {asysonata/job: "clinics", asysonata/agent: "east"}
spec:
  podSelector:
    matchLabels: {asysonata/job: "clinics", asysonata/agent: "east"}
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{port: 7400}]
      from:
        - podSelector: {matchLabels: {asysonata/job: "clinics", asysonata/agent: "north"}}
  egress:
    - ports: [{port: 53, protocol: UDP}, {port: 53, protocol: TCP}]
    - ports: [{port: 7400}]
      to:
        - podSelector: {matchLabels: {asysonata/job: "clinics", asysonata/agent: "south"}}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: clinics-south
  labels: {asysonata/job: "clinics", asysonata/agent: "south"}
spec:
  podSelector:
    matchLabels: {asysonata/job: "clinics", asysonata/agent: "south"}
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{port: 7400}]
      from:
        - podSelector: {matchLabels: {asysonata/job: "clinics", asysonata/agent: "east"}}
  egress:
    - ports: [{port: 53, protocol: UDP}, {port: 53, protocol: TCP}]
    - ports: [{port: 7400}]
      to:
        - podSelector: {matchLabels: {asysonata/job: "clinics", asysonata/agent: "north"}}
