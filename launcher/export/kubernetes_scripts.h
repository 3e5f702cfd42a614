#ifndef ASYSONATA_LAUNCHER_EXPORT_KUBERNETES_SCRIPTS_H_
#define ASYSONATA_LAUNCHER_EXPORT_KUBERNETES_SCRIPTS_H_

// The scripts of the Kubernetes export. A line for each agent follows each.
namespace asysonata::kubernetes {

inline constexpr char kLoadData[] = R"sh(
#!/bin/sh
# Written by asysonata. Copies each agent's file into its own volume, once `kubectl apply` has
# started the pods; an agent starts when its file is there and whole. It can be run again at any
# time, and then also renews a tracked file. Arguments go to kubectl, as in -n NAME.
set -u
status=0
suffix=

# A stream that breaks looks like the end of the file, so only the checksum can tell.
upload() {
  sum=$(sha256sum <"$source") &&
    kubectl "$@" exec -i "$pod" -c "$container" -- sh -c "cat >$target.part &&
      [ \"\$(sha256sum <$target.part)\" = '$sum' ] &&
      sync $target.part && mv $target.part $target && : >{{mark}}$suffix" <"$source"
}

fail() {
  echo "$workload: $1" >&2
  status=1
}

# For a fit that has begun. Its file must not change under it.
compare() {
  theirs=$(kubectl "$@" exec "$pod" -c agent -- sh -c "sha256sum <$target")
  if [ "$theirs" = "$(sha256sum <"$source")" ]; then
    echo "$workload: has its data already"
  else
    fail "is fitting other data${suffix:+ or under another policy}; delete the Jobs, apply them again, and run this once more"
  fi
}

load() {
  workload=$1 source=$2 target=$3
  shift 3
  [ -r "$source" ] || { fail "its file cannot be read"; return; }
  waits=60 uploads=3
  while [ "$waits" -gt 0 ] && [ "$uploads" -gt 0 ]; do
    # Given the Job, kubectl may choose a pod that was evicted over the one that replaces it.
    pod=$(kubectl "$@" get pods -o name -l "job-name=${workload#*/}" \
      --field-selector status.phase!=Failed,status.phase!=Succeeded 2>/dev/null | grep -m 1 ^pod/) ||
      pod=$workload
    container=
    for name in wait-for-data agent; do
      if why=$(kubectl "$@" exec "$pod" -c "$name" -- true 2>&1); then
        container=$name
        break
      fi
    done
    case $container,$workload in
    agent,job/*)
      compare "$@"
      return
      ;;
    ,*)
      case $(kubectl "$@" get "$workload" -o 'jsonpath={.status.conditions[*].type}' 2>/dev/null) in
      *Complete* | *Failed*)
        echo "$workload: has ended; to fit again, delete the Jobs and apply them again"
        return
        ;;
      esac
      waits=$((waits - 1))
      sleep 2
      ;;
    *)
      if upload "$@"; then
        echo "$workload: loaded"
        return
      fi
      uploads=$((uploads - 1))
      why="the file did not arrive whole, and is not used"
      ;;
    esac
  done
  fail "$why; run this again"
}

)sh";

inline constexpr char kFetchResults[] = R"sh(
#!/bin/sh
# Written by asysonata. Copies each agent's output folder into results/, on which `asysonata status`,
# `report` and `predict` work. Nothing can be copied from a pod that has ended, so this mounts its
# volume in another for a moment. Arguments go to kubectl, as in -n NAME.
set -u
status=0
mkdir -p results && new=$(mktemp -d results/.new.XXXXXX) || exit 1
trap 'rm -rf "$new"' EXIT

# tar gives 1 if a file changed meanwhile, and gzip's checksum shows a stream that broke.
copy() {
  rm -rf "${new:?}/$id"
  kubectl "$@" -- sh -c "tar -czf - -C {{out_folder}} --exclude=checkpoint --exclude='*.partial' $id ||
    [ \$? = 1 ]" >"$new/archive" &&
    gzip -t <"$new/archive" && tar -xzof "$new/archive" -C "$new" "$id"
}

# The reader's manifest is on standard input.
fetch() {
  workload=$1 reader=$2 id=$3 manifest=$(cat)
  shift 3
  # While the agent runs, no other node can mount its volume.
  if ! copy "$@" exec "$workload" -c agent 2>/dev/null; then
    printf '%s\n' "$manifest" | kubectl "$@" apply -f - >/dev/null &&
      kubectl "$@" wait --for=condition=Ready --timeout=300s "$reader" >/dev/null &&
      copy "$@" exec "$reader" -c reader
    copied=$?
    kubectl "$@" delete --ignore-not-found --wait=false "$reader" >/dev/null
    if [ "$copied" != 0 ]; then
      echo "$workload: could not be fetched; run this again" >&2
      status=1
      return
    fi
  fi
  rm -rf "results/${id:?}" && mv "$new/$id" results/ && echo "$workload: results/$id" || status=1
}

)sh";

inline constexpr char kFetchCall[] = R"sh(
fetch {{workload}} pod/{{name}}-reader {{id}} "$@" <<'POD'
apiVersion: v1
kind: Pod
metadata: {name: {{name}}-reader}
spec:
  restartPolicy: Never
  terminationGracePeriodSeconds: 1
  automountServiceAccountToken: false
  securityContext: {{identity}}
  containers:
    - name: reader
      image: {{image}}
      command: [sleep, "600"]
      securityContext: {{confinement}}
      volumeMounts: [{name: out, mountPath: {{out_folder}}, readOnly: true}]
  volumes: [{name: out, persistentVolumeClaim: {claimName: {{name}}-out}}]
POD
)sh";

inline constexpr char kScriptEnd[] = "exit \"$status\"\n";

}  // namespace asysonata::kubernetes

#endif  // ASYSONATA_LAUNCHER_EXPORT_KUBERNETES_SCRIPTS_H_
