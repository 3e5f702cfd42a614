# Written by asysonata.
---
apiVersion: batch/v1
kind: Job
metadata:
  name: clinics-north
  labels: {asysonata/job: "clinics", asysonata/agent: "north"}
spec:
  backoffLimit: 5
  # A drain or an eviction costs nothing, and a crash or any other stop is retried. Exit statuses 1
  # to 3 are verdicts, which a retry would only repeat.
  podFailurePolicy:
    rules:
      - action: Ignore
        onPodConditions: [{type: DisruptionTarget, status: "True"}]
      - action: FailJob
        onExitCodes: {containerName: agent, operator: In, values: [1, 2, 3]}
  template:
    metadata:
      labels: {asysonata/job: "clinics", asysonata/agent: "north"}
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, runAsUser: 65532, runAsGroup: 65532, fsGroup: 65532, seccompProfile: {type: RuntimeDefault}}
      initContainers:
        - name: wait-for-data
          image: "asysonata:0.1.0"
          command: [sh, -c, "until test -e /data/.loaded-$JOB_UID; do sleep 1; done"]
          env:
            - name: JOB_UID
              valueFrom: {fieldRef: {fieldPath: "metadata.labels['batch.kubernetes.io/controller-uid']"}}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          volumeMounts:
            - {name: data, mountPath: /data}
      containers:
        - name: agent
          image: "asysonata:0.1.0"
          args: [--spec, /etc/asysonata/job.yaml, --id, "north", --out, /out]
          env:
            - {name: ASYSONATA_SUPERVISOR, value: kubernetes}
            - {name: ASYSONATA_WAIT, value: "604800"}
          # A pod that requests nothing is the first to be evicted.
          resources:
            requests: {cpu: 100m, memory: 128Mi}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          terminationMessagePolicy: FallbackToLogsOnError
          ports:
            - {name: grpc, containerPort: 7400}
          readinessProbe:
            exec: {command: [asysonata-agent, --spec, /etc/asysonata/job.yaml, --id, "north", --out, /out, --health]}
            timeoutSeconds: 5
          livenessProbe:
            exec: {command: [asysonata-agent, --spec, /etc/asysonata/job.yaml, --id, "north", --out, /out, --health]}
            timeoutSeconds: 5
            failureThreshold: 6
          volumeMounts:
            - {name: site, mountPath: /etc/asysonata, readOnly: true}
            - {name: out, mountPath: /out}
            - {name: data, mountPath: /data, readOnly: true}
      volumes:
        - name: site
          projected:
            defaultMode: 288  # 0440
            sources:
              - configMap: {name: clinics-spec}
              - secret: {name: clinics-north, items: [{key: "ca.crt", path: "ca.crt"}, {key: "north.crt", path: "north.crt"}, {key: "north.key", path: "north.key"}]}
        - {name: out, persistentVolumeClaim: {claimName: clinics-north-out}}
        - {name: data, persistentVolumeClaim: {claimName: clinics-north-data}}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: clinics-east
  labels: {asysonata/job: "clinics", asysonata/agent: "east"}
spec:
  backoffLimit: 5
  # A drain or an eviction costs nothing, and a crash or any other stop is retried. Exit statuses 1
  # to 3 are verdicts, which a retry would only repeat.
  podFailurePolicy:
    rules:
      - action: Ignore
        onPodConditions: [{type: DisruptionTarget, status: "True"}]
      - action: FailJob
        onExitCodes: {containerName: agent, operator: In, values: [1, 2, 3]}
  template:
    metadata:
      labels: {asysonata/job: "clinics", asysonata/agent: "east"}
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, runAsUser: 65532, runAsGroup: 65532, fsGroup: 65532, seccompProfile: {type: RuntimeDefault}}
      initContainers:
        - name: wait-for-data
          image: "asysonata:0.1.0"
          command: [sh, -c, "until test -e /data/.loaded-$JOB_UID; do sleep 1; done"]
          env:
            - name: JOB_UID
              valueFrom: {fieldRef: {fieldPath: "metadata.labels['batch.kubernetes.io/controller-uid']"}}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          volumeMounts:
            - {name: data, mountPath: /data}
      containers:
        - name: agent
          image: "asysonata:0.1.0"
          args: [--spec, /etc/asysonata/job.yaml, --id, "east", --out, /out]
          env:
            - {name: ASYSONATA_SUPERVISOR, value: kubernetes}
            - {name: ASYSONATA_WAIT, value: "604800"}
          # A pod that requests nothing is the first to be evicted.
          resources:
            requests: {cpu: 100m, memory: 128Mi}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          terminationMessagePolicy: FallbackToLogsOnError
          ports:
            - {name: grpc, containerPort: 7400}
          readinessProbe:
            exec: {command: [asysonata-agent, --spec, /etc/asysonata/job.yaml, --id, "east", --out, /out, --health]}
            timeoutSeconds: 5
          livenessProbe:
            exec: {command: [asysonata-agent, --spec, /etc/asysonata/job.yaml, --id, "east", --out, /out, --health]}
            timeoutSeconds: 5
            failureThreshold: 6
          volumeMounts:
            - {name: site, mountPath: /etc/asysonata, readOnly: true}
            - {name: out, mountPath: /out}
            - {name: data, mountPath: /data, readOnly: true}
      volumes:
        - name: site
          projected:
            defaultMode: 288  # 0440
            sources:
              - configMap: {name: clinics-spec}
              - secret: {name: clinics-east, items: [{key: "ca.crt", path: "ca.crt"}, {key: "east.crt", path: "east.crt"}, {key: "east.key", path: "east.key"}]}
        - {name: out, persistentVolumeClaim: {claimName: clinics-east-out}}
        - {name: data, persistentVolumeClaim: {claimName: clinics-east-data}}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: clinics-south
  labels: {asysonata/job: "clinics", asysonata/agent: "south"}
spec:
  backoffLimit: 5
  # A drain or an eviction costs nothing, and a crash or any other stop is retried. Exit statuses 1
  # to 3 are verdicts, which a retry would only repeat.
  podFailurePolicy:
    rules:
      - action: Ignore
        onPodConditions: [{type: DisruptionTarget, status: "True"}]
      - action: FailJob
        onExitCodes: {containerName: agent, operator: In, values: [1, 2, 3]}
  template:
    metadata:
      labels: {asysonata/job: "clinics", asysonata/agent: "south"}
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, runAsUser: 65532, runAsGroup: 65532, fsGroup: 65532, seccompProfile: {type: RuntimeDefault}}
      initContainers:
        - name: wait-for-data
          image: "asysonata:0.1.0"
          command: [sh, -c, "until test -e /data/.loaded-$JOB_UID; do sleep 1; done"]
          env:
            - name: JOB_UID
              valueFrom: {fieldRef: {fieldPath: "metadata.labels['batch.kubernetes.io/controller-uid']"}}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          volumeMounts:
            - {name: data, mountPath: /data}
      containers:
        - name: agent
          image: "asysonata:0.1.0"
          args: [--spec, /etc/asysonata/job.yaml, --id, "south", --out, /out]
          env:
            - {name: ASYSONATA_SUPERVISOR, value: kubernetes}
            - {name: ASYSONATA_WAIT, value: "604800"}
          # A pod that requests nothing is the first to be evicted.
          resources:
            requests: {cpu: 100m, memory: 128Mi}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          terminationMessagePolicy: FallbackToLogsOnError
          ports:
            - {name: grpc, containerPort: 7400}
          readinessProbe:
            exec: {command: [asysonata-agent, --spec, /etc/asysonata/job.yaml, --id, "south", --out, /out, --health]}
            timeoutSeconds: 5
          livenessProbe:
            exec: {command: [asysonata-agent, --spec, /etc/asysonata/job.yaml, --id, "south", --out, /out, --health]}
            timeoutSeconds: 5
            failureThreshold: 6
          volumeMounts:
            - {name: site, mountPath: /etc/asysonata, readOnly: true}
            - {name: out, mountPath: /out}
            - {name: data, mountPath: /data, readOnly: true}
      volumes:
        - name: site
          projected:
            defaultMode: 288  # 0440
            sources:
              - configMap: {name: clinics-spec}
              - secret: {name: clinics-south, items: [{key: "ca.crt", path: "ca.crt"}, {key: "south.crt", path: "south.crt"}, {key: "south.key", path: "south.key"}]}
        - {name: out, persistentVolumeClaim: {claimName: clinics-south-out}}
        - {name: data, persistentVolumeClaim: {claimName: clinics-south-data}}
