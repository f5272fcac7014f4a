#include "support/cores.hpp"

#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <map>

namespace ncg {
namespace {

// The quota of a mock of /proc and /sys that holds these files.
std::optional<double> quota_with(const std::map<std::string, std::string>& files) {
  std::string root = testing::TempDir() + "ncg_cgroup_XXXXXX";
  EXPECT_NE(mkdtemp(root.data()), nullptr);
  for (const auto& [name, text] : files) {
    std::filesystem::create_directories(std::filesystem::path(root + name).parent_path());
    std::ofstream(root + name) << text;
  }
  const std::optional<double> quota = cpu_quota(root);
  std::filesystem::remove_all(root);
  return quota;
}

TEST(CpuQuota, IsTheTightestOfTheAncestors) {
  EXPECT_EQ(quota_with({{"/proc/self/cgroup", "0::/pod/box\n"},
                        {"/sys/fs/cgroup/cpu.max", "max 100000\n"},
                        {"/sys/fs/cgroup/pod/cpu.max", "150000 100000\n"},
                        {"/sys/fs/cgroup/pod/box/cpu.max", "400000 100000\n"}}),
            1.5);
}

TEST(CpuQuota, IsFoundAtTheTopOfAVersionOneContainer) {
  EXPECT_EQ(quota_with({{"/proc/self/cgroup", "5:cpuset:/\n4:cpu,cpuacct:/docker/1f\n"},
                        {"/sys/fs/cgroup/cpu/cpu.cfs_quota_us", "200000\n"},
                        {"/sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n"}}),
            2.0);
}

TEST(CpuQuota, MayBeAbsent) {
  EXPECT_FALSE(quota_with({}));
  EXPECT_FALSE(quota_with({{"/proc/self/cgroup", "0::/\n4:cpu:/\n"},
                           {"/sys/fs/cgroup/cpu.max", "max 100000\n"},
                           {"/sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n"},
                           {"/sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n"}}));
}

}  // namespace
}  // namespace ncg
