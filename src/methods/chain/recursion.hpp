// Runs the recursion of chain.hpp on finer and wider grids, until two passes agree.
//
// The grids must hold the paths that make up the event, so their width depends on its surprisal,
// -log P. That is guessed for the first pass, and read off each pass for the next.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "methods/chain/pass.hpp"
#include "numerics/estimate.hpp"

namespace ncg::chain {

enum class Output { whole, prefixes, gradient };

// The relative error that the structure's misfit gives to entry `index`, of exp(log_value).
using Misfit = std::function<double(int index, double log_value)>;

class Recursion {
 public:
  // The question's conditions are in the order of the process, which must outlive this.
  Recursion(const Process& process, Question question, Output output, const Accuracy& accuracy);

  // The nominal cost of reaching the accuracy; infinite if rounding or memory forbids that.
  [[nodiscard]] double cost(const Misfit& misfit) const;

  // One estimate, or one a place. Empty if the budget does not allow two passes. A further call
  // starts afresh.
  std::vector<Estimate> run(const Misfit& misfit, Work& work);

 private:
  struct Routes {
    Route forth;
    Route back;  // for a gradient
    double cost = kInfinity;
    double roundings = 0;  // of a likely path
    double positions = 0;  // the root sum of squares of radius over deviation
  };
  // An entry's estimate, and whether a finer pass would be of no use to it.
  struct Assessment {
    Estimate estimate;
    bool is_final = false;
  };

  [[nodiscard]] bool needs_no_quadrature() const;
  [[nodiscard]] double margin() const;
  [[nodiscard]] double ceiling(int index) const;
  [[nodiscard]] Routes routes() const;
  void count_roundings(Routes& routes) const;
  [[nodiscard]] double fixed_error(const Misfit& misfit, int index, double log_value) const;
  [[nodiscard]] double log_truncation(int index) const;
  Logs pass(Work& work);
  [[nodiscard]] Assessment assess(Wide fine, Wide coarse, double fixed, double log_cut) const;
  bool assess_all(const std::vector<Wide>& fine, const std::vector<Wide>& coarse,
                  const Misfit& misfit, std::vector<Estimate>& estimates) const;
  void start();
  void renew_routes();
  void guess_surprisals();
  void learn_surprisals(const std::vector<Wide>& logs);
  void limit_surprisals();

  const Process& process_;
  std::optional<Process> reversed_;
  Question question_;
  Output output_;
  Accuracy accuracy_;
  std::vector<double> ceilings_;  // log_ceiling, summed up to each place
  std::vector<double> surprisals_;
  Fineness fineness_;
  Interpolation interpolation_;  // of the last pass
  Routes routes_;
  bool has_run_ = false;
};

// The relative change in an answer of this surprisal when the process stands in for the law's
// means.
double effect_of_mean_misfit(const Process& process, double surprisal);

}  // namespace ncg::chain
