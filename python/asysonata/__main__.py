from ._programs import become_launcher

become_launcher()
