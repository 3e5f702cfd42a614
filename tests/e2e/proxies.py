"""A real HTTP proxy, which ends with the test's daemons."""

from wants import require_programs


def start_proxy(daemons, address, *settings, before=()):
    """`settings` are lines of tinyproxy.conf. Its log is that of the daemon `proxy`."""
    require_programs("tinyproxy")
    host, port = address.split(":")
    config = daemons.folder / "tinyproxy.conf"
    config.write_text("\n".join([f"Listen {host}", f"Port {port}", "Timeout 600", *settings, ""]))
    (daemons.folder / "proxy.log").write_text("")
    daemons.spawn("proxy", [*before, "tinyproxy", "-d", "-c", config])
    daemons.await_log("proxy", "Accepting connections")
