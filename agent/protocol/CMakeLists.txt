asysonata_library(protocol
  agent.cc agent_ending.cc agent_set_up.cc agent_state.cc edge_watch.cc failure_detector.cc
  gossip_timer.cc inbox.cc masked_job.cc membership.cc
  outage.cc pacer.cc progress.cc roster_keeper.cc sent_sums.cc solver.cc
  task_runner.cc termination.cc validation.cc verdict.cc)
target_link_libraries(asysonata_protocol PUBLIC asysonata_graph asysonata_schema asysonata_masking)
