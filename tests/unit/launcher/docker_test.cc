// The Compose project for engines other than the one that the end-to-end tests have.

#include "launcher/backends/docker.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "launcher/export/compose_export.h"

namespace asysonata {
namespace {

using testing::HasSubstr;
using testing::Not;

std::string ProjectFor(const std::string& engine_info) {
  const absl::StatusOr<Spec> spec = ParseSpec("{version: 1, task: track, agents: 1}", "job.yaml");
  const absl::StatusOr<FileSet> files =
      ExportCompose(*spec, {.image = "agent", .engine = ParseEngineInfo(engine_info)});
  return files->back().content;
}

TEST(DockerEngine, IsKnownToBeRootlessInDockersWordsAndPodmans) {
  for (const char* info : {R"({"SecurityOptions": ["name=seccomp", "name=rootless"]})",
                           R"({"host": {"security": {"rootless": true}}})"}) {
    EXPECT_TRUE(ParseEngineInfo(info).rootless);
    EXPECT_THAT(ProjectFor(info), HasSubstr("user: \"0:0\""));
  }
  for (const char* info :
       {R"({"SecurityOptions": null, "Name": "name=rootless"})",
        R"({"host": {"security": {"rootless": false}}})", R"({"host": 1})", "[", ""}) {
    EXPECT_FALSE(ParseEngineInfo(info).rootless);
  }
}

TEST(DockerEngine, ContainersOptOutOfRemappedUsersAndOfLabels) {
  EXPECT_THAT(ProjectFor(R"({"SecurityOptions": ["name=userns"]})"),
              HasSubstr("userns_mode: host"));
  EXPECT_THAT(ProjectFor("{}"), Not(HasSubstr("userns_mode")));
  EXPECT_THAT(ProjectFor("{}"), HasSubstr("label=disable"));
}

TEST(ComposeProject, TellsACurrentComposeToMakeNoFolderForAMissingFile) {
  EXPECT_THAT(ProjectFor("{}"), HasSubstr("{propagation: rprivate, create_host_path: false}"));
}

}  // namespace
}  // namespace asysonata
