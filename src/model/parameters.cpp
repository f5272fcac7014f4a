#include "model/parameters.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "support/failure.hpp"

namespace ncg {
namespace {

// Below this a shape's reciprocal nears overflow; such a law is a point mass for any purpose.
constexpr double kMinShape = 1e-100;

[[noreturn]] void reject(const std::string& message) {
  throw Failure(Status::invalid_argument, message);
}

void check_limit(const std::string& name, double value, double limit) {
  if (value <= limit) return;
  throw Failure(Status::too_large,
                name + " = " + shown(value) + " is past the limit of " + shown(limit));
}

std::vector<double> copied(const Parameters& parameters, const double* matrix, int columns) {
  const std::size_t entries = static_cast<std::size_t>(parameters.p) * columns;
  return {matrix, matrix + (parameters.is_complex() ? 2 * entries : entries)};
}

void append(const Parameters& parameters, std::vector<double>& matrix, Complex entry) {
  matrix.push_back(entry.real());
  if (parameters.is_complex()) matrix.push_back(entry.imag());
}

void check_coordinate(const Parameters& parameters, int coordinate) {
  if (coordinate >= 0 && coordinate < parameters.p) return;
  reject("coordinate " + std::to_string(coordinate) +
         " is out of range, as p = " + std::to_string(parameters.p));
}

Parameters blank_like(const Parameters& parameters, int p) {
  return {parameters.family, p, parameters.shape, {}, {}, {}, 0};
}

Parameters read_scalars(int family, int p, double shape, int most_coordinates) {
  if (family < static_cast<int>(Family::chisq) || family > static_cast<int>(Family::normal)) {
    reject("family " + std::to_string(family) +
           " is not NCG_CHISQ, NCG_GAMMA, NCG_COMPLEX or NCG_NORMAL");
  }
  if (p < 1) reject("the dimension p = " + std::to_string(p) + " must be at least 1");
  check_limit("the dimension p", p, most_coordinates);
  if (!(shape >= kMinShape) || std::isinf(shape)) {
    reject("shape = " + shown(shape) + " must be finite and positive (at least " +
           shown(kMinShape) + ")");
  }
  check_limit("shape", shape, kMaxShape);
  if (family == static_cast<int>(Family::normal) && shape != 1) {
    reject("shape = " + shown(shape) +
           ", but that of the normal family is 1; for a t law, studentise it");
  }
  return {static_cast<Family>(family), p, shape, {}, {}, {}, 0};
}

void check_columns(int family, int columns, const double* means) {
  if (columns < 0) reject("the number of columns of means is negative");
  check_limit("the number of columns of means", columns, kMaxDimension);
  if (columns > 0 && means == nullptr) reject("means is NULL");
  if (family == static_cast<int>(Family::normal) && columns > 1) {
    reject("the normal family has one column of means, not " + std::to_string(columns));
  }
}

void read_means(int columns, const double* means, Parameters& parameters) {
  parameters.columns = columns;
  if (columns > 0) parameters.means = copied(parameters, means, columns);
  for (int j = 0; j < parameters.p && columns > 0 && parameters.family == Family::normal; ++j) {
    if (std::isfinite(means[j])) continue;
    reject("means[" + std::to_string(j) + "] is " + shown(means[j]) + "; entries must be finite");
  }
}

// sigma_ij of a compact law for i <= j.
WideComplex generated(const Parameters& parameters, int i, int j) {
  const auto entry = [&](int k) { return WideComplex(parameters.entry(parameters.generators, k)); };
  if (parameters.form == Law::Form::one_factor && i < j) return entry(i) * std::conj(entry(j));
  WideComplex product{1};
  for (int k = i; k < j; ++k) product *= entry(k);
  return product;
}

// sigma on these distinct coordinates of a compact law.
std::vector<double> generated_matrix(const Parameters& parameters,
                                     std::span<const int> coordinates) {
  const auto p = static_cast<int>(coordinates.size());
  check_matrix_fits(p);
  std::vector<int> order = all_coordinates(p);
  std::ranges::sort(order, {}, [&](int i) { return coordinates[i]; });
  std::vector<WideComplex> steps(p);
  for (int n = 1; n < p; ++n)
    steps[n] = generated(parameters, coordinates[order[n - 1]], coordinates[order[n]]);
  const std::size_t parts = parameters.is_complex() ? 2 : 1;
  std::vector<double> matrix(parts * p * p);
  const auto put = [&](std::size_t i, std::size_t j, Complex entry) {
    matrix[parts * (i * p + j)] = entry.real();
    if (parts == 2) matrix[parts * (i * p + j) + 1] = entry.imag();
  };
  for (int m = 0; m < p; ++m) {
    WideComplex entry{1};
    for (int n = m; n < p; ++n) {
      if (n > m) {
        entry = parameters.form == Law::Form::chain
                    ? entry * steps[n]
                    : generated(parameters, coordinates[order[m]], coordinates[order[n]]);
      }
      if (narrowed(entry) == 0.0) entry = 0;  // keeps the products off the slow subnormals
      put(order[n], order[m], std::conj(narrowed(entry)));
      put(order[m], order[n], narrowed(entry));
    }
  }
  return matrix;
}

// One factor keeps its form in any order, and a chain where the coordinates ascend or descend.
void restrict_compact(const Parameters& parameters, std::span<const int> coordinates,
                      Parameters& result) {
  const bool is_chain = parameters.form == Law::Form::chain;
  if (is_chain && !std::ranges::is_sorted(coordinates) &&
      !std::ranges::is_sorted(coordinates, std::greater())) {
    result.sigma = generated_matrix(parameters, coordinates);
    return;
  }
  result.form = parameters.form;
  for (std::size_t n = is_chain ? 1 : 0; n < coordinates.size(); ++n) {
    const int j = coordinates[n];
    const int i = is_chain ? coordinates[n - 1] : j;
    append(result, result.generators,
           !is_chain ? parameters.entry(parameters.generators, j)
           : i < j   ? narrowed(generated(parameters, i, j))
                     : std::conj(narrowed(generated(parameters, j, i))));
  }
}

}  // namespace

Complex Parameters::ncp_at(int i, int j) const {
  if (!ncp.empty()) return entry(ncp, i * p + j);
  Complex sum = 0;
  for (int k = 0; k < columns; ++k) sum += mean_at(i, k) * std::conj(mean_at(j, k));
  return i == j ? sum.real() : sum;
}

Parameters read_parameters(int family, int p, double shape, const double* sigma,
                           const double* ncp) {
  Parameters parameters = read_scalars(family, p, shape, kMaxDimension);
  if (sigma == nullptr) reject("sigma is NULL");
  parameters.sigma = copied(parameters, sigma, p);
  if (ncp == nullptr) return parameters;
  parameters.ncp = copied(parameters, ncp, p);
  if (parameters.family != Family::normal) return parameters;
  if (std::ranges::any_of(parameters.ncp, [](double entry) { return entry != 0; })) {
    reject("the normal family has a signed mean in place of ncp: give it as one column of means");
  }
  parameters.ncp.clear();
  return parameters;
}

Parameters read_parameters(int family, int p, double shape, const double* sigma, int columns,
                           const double* means) {
  check_columns(family, columns, means);
  Parameters parameters = read_parameters(family, p, shape, sigma, nullptr);
  read_means(columns, means, parameters);
  return parameters;
}

Parameters read_compact_parameters(int family, int p, double shape, Law::Form form,
                                   const double* generators, int columns, const double* means) {
  check_columns(family, columns, means);
  Parameters parameters = read_scalars(family, p, shape, kMaxCompactDimension);
  check_limit("p times the number of columns of means", 1.0 * p * columns,
              square(1.0 * kMaxDimension));
  const bool is_chain = form == Law::Form::chain;
  const std::string name = is_chain ? "neighbours" : "loadings";
  const int count = is_chain ? p - 1 : p;
  if (count > 0 && generators == nullptr) reject(name + " is NULL");
  parameters.form = form;
  parameters.generators.assign(generators,
                               generators + (parameters.is_complex() ? 2 * count : count));
  for (int k = 0; k < count; ++k) {
    const double size = std::abs(parameters.entry(parameters.generators, k));
    if (size <= 1 + 4 * kEpsilon) continue;  // what computing a correlation of 1 may give
    reject(name + "[" + std::to_string(k) + "] has the size " + shown(size) +
           ", but it is a correlation, and must be at most 1");
  }
  read_means(columns, means, parameters);
  return parameters;
}

void check_matrix_fits(int p) {
  if (p <= kMaxDimension) return;
  throw Failure(Status::too_large, "this needs the full matrix of " + std::to_string(p) +
                                       " coordinates, and the limit for that is " +
                                       std::to_string(kMaxDimension));
}

Parameters with_matrix(const Parameters& parameters) {
  if (!parameters.is_compact()) return parameters;
  Parameters result = parameters;
  result.sigma = generated_matrix(parameters, all_coordinates(parameters.p));
  result.form = Law::Form::general;
  result.generators.clear();
  return result;
}

std::vector<double> sigma_matrix(const Parameters& parameters) {
  return with_matrix(parameters).sigma;
}

std::vector<double> ncp_matrix(const Parameters& parameters) {
  check_matrix_fits(parameters.p);
  std::vector<double> matrix;
  matrix.reserve(parameters.sigma.size());
  for (int i = 0; i < parameters.p; ++i) {
    for (int j = 0; j < parameters.p; ++j) append(parameters, matrix, parameters.ncp_at(i, j));
  }
  return matrix;
}

Parameters marginal(const Parameters& parameters, std::span<const int> coordinates) {
  std::vector<bool> taken(parameters.p);
  for (const int j : coordinates) {
    check_coordinate(parameters, j);
    if (taken[j]) reject("coordinate " + std::to_string(j) + " is listed twice");
    taken[j] = true;
  }
  Parameters result = blank_like(parameters, static_cast<int>(coordinates.size()));
  result.columns = parameters.columns;
  if (parameters.is_compact()) restrict_compact(parameters, coordinates, result);
  for (const int i : coordinates) {
    for (const int j : coordinates.first(parameters.is_compact() ? 0 : coordinates.size())) {
      append(result, result.sigma, parameters.sigma_at(i, j));
      if (!parameters.ncp.empty()) append(result, result.ncp, parameters.ncp_at(i, j));
    }
    for (int k = 0; k < result.columns; ++k) append(result, result.means, parameters.mean_at(i, k));
  }
  return result;
}

Parameters conditional(const Parameters& parameters, int coordinate, double x) {
  check_coordinate(parameters, coordinate);
  if (parameters.p < 2) reject("a conditional law needs p of at least 2");
  if (parameters.is_compact()) return conditional(with_matrix(parameters), coordinate, x);
  const bool is_normal = parameters.family == Family::normal;
  if (!std::isfinite(x) || (x < 0 && !is_normal)) {
    reject("x = " + shown(x) + " must be finite" + (is_normal ? "" : " and not negative"));
  }
  const auto shift = [&](int j) {
    return Wide{is_normal && parameters.columns > 0 ? parameters.means[j] : 0};
  };
  const Wide given = is_normal ? x - shift(coordinate) : wide::sqrt(Wide{x});
  for (int j = 0; j < parameters.p && !is_normal; ++j) {
    if (parameters.ncp_at(j, j).real() > 0) {
      throw Failure(Status::unsupported, "Theorem 2 conditions a central law only; ncp is not 0");
    }
  }
  const auto sigma = [&](int i, int j) {
    return (WideComplex(parameters.sigma_at(i, j)) +
            std::conj(WideComplex(parameters.sigma_at(j, i)))) /
           Wide{2};
  };
  const Wide variance = sigma(coordinate, coordinate).real();
  Parameters result = blank_like(parameters, parameters.p - 1);
  result.columns = 1;
  for (int i = 0; i < parameters.p; ++i) {
    if (i == coordinate) continue;
    const WideComplex regression = sigma(i, coordinate) / variance;
    append(result, result.means, narrowed(shift(i) + regression * given));
    for (int j = 0; j < parameters.p; ++j) {
      if (j == coordinate) continue;
      const Complex rest = narrowed(sigma(i, j) - regression * sigma(coordinate, j));
      if (i == j && !(rest.real() > 4 * kEpsilon * parameters.sigma_at(i, i).real())) {
        throw Failure(Status::unsupported, "coordinate " + std::to_string(i) +
                                               " is perfectly correlated with the given one, so "
                                               "it is a constant: leave it out with ncg_marginal");
      }
      append(result, result.sigma, i == j ? rest.real() : rest);
    }
  }
  return result;
}

double mean(const Parameters& parameters, int j) {
  return parameters.shape * parameters.sigma_at(j, j).real() + parameters.ncp_at(j, j).real();
}

double covariance(const Parameters& parameters, int i, int j) {
  const int row = std::min(i, j);  // one triangle, so that the result is exactly symmetric
  const int column = std::max(i, j);
  const Complex sigma = parameters.sigma_at(row, column);
  const double shift = (sigma * std::conj(parameters.ncp_at(row, column))).real();
  return parameters.multiple() * (parameters.shape * std::norm(sigma) + 2 * shift);
}

}  // namespace ncg
