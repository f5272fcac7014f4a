// How many threads the process can keep running.
#pragma once

#include <optional>
#include <string>

namespace ncg {

// The cores that this thread may use, or fewer under a container's CPU quota.
int available_cores();

// The tightest CPU quota of the process's control groups (versions 1 and 2), in cores. `root` is
// put before /proc and /sys.
std::optional<double> cpu_quota(const std::string& root = "");

}  // namespace ncg
