# Written by asysonata: one container an agent, and nothing else.
services:
  "north":
    image: "asysonata:0.1.0"
    dns: 127.0.0.1
    command: [--spec, /etc/asysonata/job.yaml, --id, "north", --out, /out]
    user: "1000:1000"
    restart: on-failure:5
    # The agent makes sure that only a crash is retried, and not a verdict.
    environment: {ASYSONATA_SUPERVISOR: docker}
    read_only: true
    cap_drop: [ALL]
    # Under SELinux the only other way to read the data would be to relabel it.
    security_opt: ["no-new-privileges:true", "label=disable"]
    healthcheck:
      test: [CMD, asysonata-agent, --spec, /etc/asysonata/job.yaml, --id, "north", --out, /out, --health]
      interval: 10s
      timeout: 5s
    volumes:
      - type: bind
        source: "./sites/north"
        target: "/etc/asysonata"
        read_only: true
        bind: {propagation: rprivate, create_host_path: false}
      - type: bind
        source: "/srv/clinic/north.csv"
        target: "/data/north.csv"
        read_only: true
        bind: {propagation: rprivate, create_host_path: false}
      - type: bind
        source: "./out/north"
        target: "/out/north"
        read_only: false
        bind: {propagation: rprivate, create_host_path: false}
  "east":
    image: "asysonata:0.1.0"
    dns: 127.0.0.1
    command: [--spec, /etc/asysonata/job.yaml, --id, "east", --out, /out]
    user: "1000:1000"
    restart: on-failure:5
    # The agent makes sure that only a crash is retried, and not a verdict.
    environment: {ASYSONATA_SUPERVISOR: docker}
    read_only: true
    cap_drop: [ALL]
    # Under SELinux the only other way to read the data would be to relabel it.
    security_opt: ["no-new-privileges:true", "label=disable"]
    healthcheck:
      test: [CMD, asysonata-agent, --spec, /etc/asysonata/job.yaml, --id, "east", --out, /out, --health]
      interval: 10s
      timeout: 5s
    volumes:
      - type: bind
        source: "./sites/east"
        target: "/etc/asysonata"
        read_only: true
        bind: {propagation: rprivate, create_host_path: false}
      - type: bind
        source: "/srv/clinic/east.csv"
        target: "/data/east.csv"
        read_only: true
        bind: {propagation: rprivate, create_host_path: false}
      - type: bind
        source: "./out/east"
        target: "/out/east"
        read_only: false
        bind: {propagation: rprivate, create_host_path: false}
  "south":
    image: "asysonata:0.1.0"
    dns: 127.0.0.1
    command: [--spec, /etc/asysonata/job.yaml, --id, "south", --out, /out]
    user: "1000:1000"
    restart: on-failure:5
    # The agent makes sure that only a crash is retried, and not a verdict.
    environment: {ASYSONATA_SUPERVISOR: docker}
    read_only: true
    cap_drop: [ALL]
    # Under SELinux the only other way to read the data would be to relabel it.
    security_opt: ["no-new-privileges:true", "label=disable"]
    healthcheck:
      test: [CMD, asysonata-agent, --spec, /etc/asysonata/job.yaml, --id, "south", --out, /out, --health]
      interval: 10s
      timeout: 5s
    volumes:
      - type: bind
        source: "./sites/south"
        target: "/etc/asysonata"
        read_only: true
        bind: {propagation: rprivate, create_host_path: false}
      - type: bind
        source: "/srv/clinic/south.csv"
        target: "/data/south.csv"
        read_only: true
        bind: {propagation: rprivate, create_host_path: false}
      - type: bind
        source: "./out/south"
        target: "/out/south"
        read_only: false
        bind: {propagation: rprivate, create_host_path: false}

networks:
  default:
    # Docker publishes no port of a network that is cut off from the outside.
    internal: true
