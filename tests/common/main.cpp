// The main function of every test program. NCG_SIMD_TARGET, if set, names the one Highway target
// that the kernels may use; --list-simd-targets prints those that can run here, the best first.
#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string_view>

namespace {

// Sets the target before each test, since a test may itself step through the targets.
class TargetSetter : public testing::EmptyTestEventListener {
 public:
  explicit TargetSetter(std::int64_t target) : target_(target) {}
  void OnTestStart(const testing::TestInfo& /*test*/) override {
    hwy::SetSupportedTargetsForTest(target_);
  }

 private:
  std::int64_t target_;
};

bool restrict_to(std::string_view name) {
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    if (name != hwy::TargetName(target)) continue;
    hwy::SetSupportedTargetsForTest(target);
    testing::UnitTest::GetInstance()->listeners().Append(new TargetSetter(target));
    return true;
  }
  return false;
}

}  // namespace

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  if (argc == 2 && std::string_view(argv[1]) == "--list-simd-targets") {
    for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
      std::puts(hwy::TargetName(target));
    }
    return EXIT_SUCCESS;
  }
  if (const char* name = std::getenv("NCG_SIMD_TARGET"); name != nullptr && !restrict_to(name)) {
    std::fprintf(stderr, "NCG_SIMD_TARGET=%s is not among --list-simd-targets\n", name);
    return EXIT_FAILURE;
  }
  return RUN_ALL_TESTS();
}
