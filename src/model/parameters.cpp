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

}  // namespace

Complex Parameters::ncp_at(int i, int j) const {
  if (!ncp.empty()) return entry(ncp, i * p + j);
  Complex sum = 0;
  for (int k = 0; k < columns; ++k) sum += mean_at(i, k) * std::conj(mean_at(j, k));
  return i == j ? sum.real() : sum;
}

Parameters read_parameters(int family, int p, double shape, const double* sigma,
                           const double* ncp) {
  if (family < static_cast<int>(Family::chisq) || family > static_cast<int>(Family::complex)) {
    reject("family " + std::to_string(family) + " is not NCG_CHISQ, NCG_GAMMA or NCG_COMPLEX");
  }
  if (p < 1) reject("the dimension p = " + std::to_string(p) + " must be at least 1");
  check_limit("the dimension p", p, kMaxDimension);
  if (!(shape >= kMinShape) || std::isinf(shape)) {
    reject("shape = " + shown(shape) + " must be finite and positive (at least " +
           shown(kMinShape) + ")");
  }
  check_limit("shape", shape, kMaxShape);
  if (sigma == nullptr) reject("sigma is NULL");
  Parameters parameters{static_cast<Family>(family), p, shape, {}, {}, {}, 0};
  parameters.sigma = copied(parameters, sigma, p);
  if (ncp != nullptr) parameters.ncp = copied(parameters, ncp, p);
  return parameters;
}

Parameters read_parameters(int family, int p, double shape, const double* sigma, int columns,
                           const double* means) {
  if (columns < 0) reject("the number of columns of means is negative");
  check_limit("the number of columns of means", columns, kMaxDimension);
  if (columns > 0 && means == nullptr) reject("means is NULL");
  Parameters parameters = read_parameters(family, p, shape, sigma, nullptr);
  parameters.columns = columns;
  if (columns > 0) parameters.means = copied(parameters, means, columns);
  return parameters;
}

std::vector<double> ncp_matrix(const Parameters& parameters) {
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
  for (const int i : coordinates) {
    for (const int j : coordinates) {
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
  if (!(x >= 0) || std::isinf(x)) reject("x = " + shown(x) + " must be finite and not negative");
  for (int j = 0; j < parameters.p; ++j) {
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
    append(result, result.means, Complex(regression * std::sqrt(Wide{x})));
    for (int j = 0; j < parameters.p; ++j) {
      if (j == coordinate) continue;
      const Complex rest(sigma(i, j) - regression * sigma(coordinate, j));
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
