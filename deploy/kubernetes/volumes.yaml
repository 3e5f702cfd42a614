# Written by asysonata.
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: clinics-north-out
  labels: {asysonata/job: "clinics", asysonata/agent: "north"}
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 1Gi}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: clinics-north-data
  labels: {asysonata/job: "clinics", asysonata/agent: "north"}
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 1Gi}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: clinics-east-out
  labels: {asysonata/job: "clinics", asysonata/agent: "east"}
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 1Gi}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: clinics-east-data
  labels: {asysonata/job: "clinics", asysonata/agent: "east"}
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 1Gi}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: clinics-south-out
  labels: {asysonata/job: "clinics", asysonata/agent: "south"}
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 1Gi}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: clinics-south-data
  labels: {asysonata/job: "clinics", asysonata/agent: "south"}
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 1Gi}
