#include "support/cores.hpp"

#ifdef __linux__
#include <sched.h>
#endif

#include <algorithm>
#include <atomic>
#include <cmath>
#include <fstream>
#include <limits>
#include <locale>
#include <thread>

namespace ncg {
namespace {

std::ifstream opened(const std::string& path) {
  std::ifstream file;
  file.imbue(std::locale::classic());
  file.open(path);
  return file;
}

// Version 2 keeps "quota period" in one file, and version 1 has two. No quota reads "max" or -1.
std::optional<double> quota_in(const std::string& folder) {
  double quota = 0;
  double period = 0;
  if (!(opened(folder + "/cpu.max") >> quota >> period)) {
    opened(folder + "/cpu.cfs_quota_us") >> quota;
    opened(folder + "/cpu.cfs_period_us") >> period;
  }
  if (quota > 0 && period > 0) return quota / period;
  return std::nullopt;
}

// Read once, and without a lock, which a fork could leave held.
int cores_by_quota() {
  constexpr double kUnlimited = std::numeric_limits<int>::max();
  static std::atomic<int> cores = 0;
  if (cores == 0) {
    cores = static_cast<int>(std::min(std::ceil(cpu_quota().value_or(kUnlimited)), kUnlimited));
  }
  return cores;
}

}  // namespace

// Each line is "number:controllers:path". A group is bound by its ancestors too, and a container
// may see its own group at the top whatever the path says, so every level is read.
std::optional<double> cpu_quota(const std::string& root) {
  std::optional<double> tightest;
  std::ifstream groups = opened(root + "/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::size_t first = line.find(':');
    const std::size_t second = line.find(':', first + 1);
    if (second == std::string::npos) continue;
    const std::string controllers = line.substr(first + 1, second - first - 1);
    const bool unified = controllers.empty();
    if (!unified && ("," + controllers + ",").find(",cpu,") == std::string::npos) continue;
    const std::string top = root + (unified ? "/sys/fs/cgroup" : "/sys/fs/cgroup/cpu");
    for (std::string path = line.substr(second + 1);; path.erase(path.rfind('/'))) {
      const std::optional<double> quota = quota_in(top + path);
      if (quota && (!tightest || *quota < *tightest)) tightest = quota;
      if (path.find('/') == std::string::npos) break;
    }
  }
  return tightest;
}

int available_cores() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
    return std::min(CPU_COUNT(&allowed), cores_by_quota());
  }
#endif
  return std::clamp(static_cast<int>(std::thread::hardware_concurrency()), 1, cores_by_quota());
}

}  // namespace ncg
