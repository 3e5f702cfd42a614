#ifndef ASYSONATA_LAUNCHER_EXPORT_KUBERNETES_TEMPLATES_H_
#define ASYSONATA_LAUNCHER_EXPORT_KUBERNETES_TEMPLATES_H_

// The text of the Kubernetes export. {{labels}} selects one agent of one job.
namespace asysonata::kubernetes {

inline constexpr char kHeading[] = "# Written by asysonata.\n";

inline constexpr char kObject[] = R"(
---
apiVersion: {{api}}
kind: {{kind}}
metadata:
  name: {{name}}
  labels: {{labels}}
)";

inline constexpr char kService[] = R"(
spec:
  clusterIP: None
  # Agents must find each other before any of them is ready.
  publishNotReadyAddresses: true
  selector: {{labels}}
  ports:
    - {name: grpc, port: {{port}}, appProtocol: grpc}
)";

inline constexpr char kClaim[] = R"(
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: {{storage}}}
)";

inline constexpr char kJob[] = R"(
spec:
  backoffLimit: {{restarts}}
  # A drain or an eviction costs nothing, and a crash or any other stop is retried. Exit statuses 1
  # to 3 are verdicts, which a retry would only repeat.
  podFailurePolicy:
    rules:
      - action: Ignore
        onPodConditions: [{type: DisruptionTarget, status: "True"}]
      - action: FailJob
        onExitCodes: {containerName: agent, operator: In, values: [1, 2, 3]}
)";

inline constexpr char kStatefulSet[] = R"(
spec:
  serviceName: {{name}}
  replicas: 1
  selector:
    matchLabels: {{labels}}
)";

inline constexpr char kPod[] = R"(
  template:
    metadata:
      labels: {{labels}}
    spec:
      restartPolicy: {{restart}}
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {{identity}}
{{wait_for_data}}      containers:
        - name: agent
          image: {{image}}
          args: [{{arguments}}]
          env:
            - {name: ASYSONATA_SUPERVISOR, value: kubernetes}
{{wait}}          # A pod that requests nothing is the first to be evicted.
          resources:
            requests: {cpu: 100m, memory: {{memory}}}
          securityContext: {{confinement}}
          terminationMessagePolicy: FallbackToLogsOnError
{{ports}}          readinessProbe:
            {{probe}}
            timeoutSeconds: 5
          livenessProbe:
            {{probe}}
            timeoutSeconds: 5
            failureThreshold: 6
          volumeMounts:
            - {name: site, mountPath: {{site_folder}}, readOnly: true}
            - {name: out, mountPath: {{out_folder}}}
{{data_mount}}      volumes:
        - name: site
          projected:
            defaultMode: 288  # 0440
            sources:
              - configMap: {name: {{config}}}
{{secret_source}}        - {name: out, persistentVolumeClaim: {claimName: {{name}}-out}}
{{data_volume}})";

inline constexpr char kIdentity[] =
    "{runAsNonRoot: true, runAsUser: 65532, runAsGroup: 65532, fsGroup: 65532, "
    "seccompProfile: {type: RuntimeDefault}}";

inline constexpr char kConfinement[] =
    "{allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}";

// The mark that `load-data` leaves is the Job's own. So a pod that replaces another goes straight
// on, and a new Job over the same volume does not fit the old file. A StatefulSet has no such
// label.
inline constexpr char kLoadedMark[] = ".loaded-$JOB_UID";
inline constexpr char kPolicyMarkSuffix[] = ".policy";

inline constexpr char kWaitForData[] = R"(
      initContainers:
        - name: wait-for-data
          image: {{image}}
          command: [sh, -c, "until {{loaded}}; do sleep 1; done"]
          env:
            - name: JOB_UID
              valueFrom: {fieldRef: {fieldPath: "metadata.labels['batch.kubernetes.io/controller-uid']"}}
          securityContext: {{confinement}}
          volumeMounts:
            - {name: data, mountPath: {{data_folder}}}
)";

inline constexpr char kPolicy[] = R"(
spec:
  podSelector:
    matchLabels: {{labels}}
  policyTypes: [Ingress, Egress]
  ingress:{{ingress}}
  egress:
    - ports: [{port: 53, protocol: UDP}, {port: 53, protocol: TCP}]{{egress}}
)";

}  // namespace asysonata::kubernetes

#endif  // ASYSONATA_LAUNCHER_EXPORT_KUBERNETES_TEMPLATES_H_
