#include "distribution/sums/sums.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "distribution/laws/gamma_distribution.hpp"
#include "distribution/laws/studentized_distribution.hpp"
#include "distribution/sums/one_sum.hpp"
#include "distribution/sums/several_sums.hpp"
#include "model/compact_law.hpp"
#include "model/standard_form.hpp"
#include "support/failure.hpp"

namespace ncg {
namespace {

// Several sums hold a dense matrix of twice this size if complex, and sample it.
constexpr int kMostCoordinatesInSums = 2000;
constexpr int kMostFormTerms = 1000000;

[[noreturn]] void reject_sums(const std::string& message) {
  throw Failure(Status::invalid_argument, message);
}

std::string entry_text(const char* name, int index, double value) {
  return std::string(name) + '[' + std::to_string(index) + "] = " + shown(value);
}

void check_weight(int j, double weight) {
  if (weight == 0 || !std::isfinite(weight)) {
    reject_sums(entry_text("weights", j, weight) + " must be finite and not zero");
  }
}

// The coordinates of each group.
std::vector<std::vector<int>> checked_groups(int p, int groups, const int* group,
                                             const double* weights) {
  if (groups < 1 || groups > p) {
    reject_sums("the number of groups, " + std::to_string(groups) +
                ", must be at least one and at most p = " + std::to_string(p));
  }
  std::vector<std::vector<int>> members(groups);
  for (int j = 0; j < p; ++j) {
    if (group[j] == -1) continue;
    if (group[j] < 0 || group[j] >= groups) {
      reject_sums("coordinate " + std::to_string(j) + " is put in group " +
                  std::to_string(group[j]) + ", which is not one of the " + std::to_string(groups) +
                  " groups");
    }
    members[group[j]].push_back(j);
    if (weights == nullptr) continue;
    check_weight(j, weights[j]);
    if (weights[j] < 0 && groups > 1) {
      reject_sums(entry_text("weights", j, weights[j]) +
                  " is negative, which only a single sum allows; several need positive weights");
    }
  }
  for (int g = 0; g < groups; ++g) {
    if (members[g].empty()) reject_sums("group " + std::to_string(g) + " is empty");
  }
  return members;
}

// The law of weights[coordinates[i]] X_i.
Parameters weighted(Parameters parameters, const std::vector<int>& coordinates,
                    const double* weights) {
  const auto root = [&](std::size_t i) { return std::sqrt(weights[coordinates[i]]); };
  const std::size_t parts = parameters.is_complex() ? 2 : 1;
  const std::size_t p = parameters.p;
  for (std::vector<double>* matrix : {&parameters.sigma, &parameters.ncp}) {
    for (std::size_t e = 0; e < matrix->size(); ++e)
      (*matrix)[e] *= root(e / parts / p) * root(e / parts % p);
  }
  for (std::size_t e = 0; e < parameters.means.size(); ++e)
    parameters.means[e] *= root(e / parts / parameters.columns);
  return parameters;
}

}  // namespace

// NOLINTNEXTLINE(misc-no-recursion): once, for a studentised law
SharedDistribution sums(const SharedDistribution& source, int groups, const int* group,
                        const double* weights) {
  if (const auto* scaled = dynamic_cast<const StudentizedDistribution*>(source.get())) {
    return studentized(sums(scaled->source(), groups, group, weights), scaled->df());
  }
  if (dynamic_cast<const GammaDistribution*>(source.get()) == nullptr) {
    throw Failure(Status::unsupported,
                  "sums need a law of the chi-square, gamma or complex family, and not a normal "
                  "law or one that is itself of sums");
  }
  std::vector<int> coordinates;
  Summands summands;
  for (const std::vector<int>& members :
       checked_groups(source->dimension(), groups, group, weights)) {
    for (const int j : members) {
      coordinates.push_back(j);
      summands.weights.push_back((weights != nullptr ? weights[j] : 1) * source->unit(j));
    }
    summands.starts.push_back(static_cast<int>(coordinates.size()));
  }
  if (groups > 1 && coordinates.size() > kMostCoordinatesInSums) {
    throw Failure(Status::too_large, "several sums hold at most " +
                                         std::to_string(kMostCoordinatesInSums) + " coordinates");
  }
  Parameters used = marginal(source->statement().effective(), coordinates);
  if (groups > 1 && groups == used.p) {
    // Each sum is one coordinate, so all the methods for coordinates apply.
    if (weights != nullptr) used = weighted(with_matrix(used), coordinates, weights);
    return std::make_shared<const GammaDistribution>(std::move(used), Admissibility::assume);
  }
  summands.law = standard_form(used);
  if (!summands.law.is_dense()) summands.law = dense(summands.law);
  return law_of_sums({source, &source->statement()}, std::move(summands));
}

SharedDistribution quadratic_form(int terms, const double* weights, const double* df,
                                  const double* ncp, double deviation) {
  if (terms < 1) reject_sums("terms = " + std::to_string(terms) + " must be positive");
  if (terms > kMostFormTerms) {
    throw Failure(Status::too_large,
                  "a quadratic form has at most " + std::to_string(kMostFormTerms) + " terms");
  }
  if (!(deviation >= 0 && std::isfinite(deviation))) {
    reject_sums("the normal deviation " + shown(deviation) + " must be finite and not negative");
  }
  std::vector<GammaTerm> gamma_terms;
  Statement statement{};
  statement.given.p = 1;
  for (int i = 0; i < terms; ++i) {
    const double freedom = df != nullptr ? df[i] : 1;
    const double noncentrality = ncp != nullptr ? ncp[i] : 0;
    check_weight(i, weights[i]);
    if (!(freedom / 2 > 0 && std::isfinite(freedom))) {
      reject_sums(entry_text("df", i, freedom) + " must be positive and finite");
    }
    if (!(noncentrality >= 0 && std::isfinite(noncentrality))) {
      reject_sums(entry_text("ncp", i, noncentrality) + " must be finite and not negative");
    }
    if (freedom > kMaxShape || noncentrality > kMaxNoncentrality) {
      throw Failure(Status::too_large, entry_text("df", i, freedom) + " and " +
                                           entry_text("ncp", i, noncentrality) +
                                           " must be at most " + shown(kMaxShape));
    }
    gamma_terms.push_back({2 * Wide{weights[i]}, freedom / 2, noncentrality / 2});
    statement.given.shape += freedom;
  }
  const Wide variance = square(Wide{deviation});
  return std::make_shared<const OneSum>(std::make_shared<const Statement>(std::move(statement)),
                                        QuadraticForm(std::move(gamma_terms), {0, variance}),
                                        variance);
}

}  // namespace ncg
