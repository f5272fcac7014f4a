// Progress and cancellation for the calls that make a law, which have no handle to carry a
// callback.
#pragma once

#include "ncg.h"
#include "support/work.hpp"

namespace ncg::capi {

// Empty for a null callback.
Monitor::Callback progress_callback(ncg_progress_fn callback, void* context);

// While it lives, this thread's checkpoints report to the callback of ncg_set_setup_progress.
class SetupProgress {
 public:
  SetupProgress();

 private:
  Monitor monitor_;
};

}  // namespace ncg::capi
