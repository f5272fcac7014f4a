#include "model/standard_form.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "model/admissibility.hpp"
#include "model/compact_law.hpp"
#include "model/definiteness.hpp"
#include "numerics/matrix_product.hpp"
#include "support/failure.hpp"
#include "support/work.hpp"

namespace ncg {
namespace {

// On the correlation scale: a few dozen roundings in single precision.
constexpr double kSingleNoise = 32 * kSingleEpsilon;
// One unit in the third decimal.
constexpr double kLastDigit = 2 * kCoarsestRounding;
// Beyond this many decimals, a typed number cannot be told from a computed one.
constexpr int kMostTypedDecimals = 12;
// Dropping the noise of a typed ncp moves no entry by more than this many times its rounding.
constexpr double kMoveOfTypedNcp = 3;
// What an entry costs in extended precision.
constexpr double kEntryCost = 10;
// A correlation this close to +-1 is what rounding makes of a repeated coordinate.
constexpr double kPerfectByRounding = 2.5 * kEpsilon;

std::string place(const std::string& name, int i, int j) {
  return name + "[" + std::to_string(i) + "][" + std::to_string(j) + "]";
}

std::string shown(Complex z) {
  if (z.imag() == 0) return ncg::shown(z.real());
  return ncg::shown(z.real()) + (z.imag() < 0 ? "" : "+") + ncg::shown(z.imag()) + "i";
}

void check_finite(const Parameters& parameters, const std::vector<double>& matrix,
                  const std::string& name, int columns) {
  const auto bad =
      std::find_if(matrix.begin(), matrix.end(), [](double x) { return !std::isfinite(x); });
  if (bad == matrix.end()) return;
  const int index = static_cast<int>(bad - matrix.begin()) / (parameters.is_complex() ? 2 : 1);
  throw Failure(Status::invalid_argument,
                place(name, index / columns, index % columns) + " is " + shown(*bad) +
                    "; entries must be finite (a missing value, or a division by zero?)");
}

[[noreturn]] void reject_asymmetry(const std::string& name, int i, int j, Complex a, Complex b) {
  std::string message = place(name, i, j) + " = " + shown(a);
  if (i == j) {
    message += " is not real; complex entries are (re, im) pairs, with a real diagonal";
  } else {
    message += " but " + place(name, j, i) + " = " + shown(b) + ": the matrix is not ";
    if (a == 0.0 || b == 0.0) {
      message += "symmetric; is only one triangle filled in, or is it a Cholesky factor?";
    } else if (a == b) {
      message += "Hermitian; was a conjugate left out?";
    } else {
      message += "symmetric; is an entry mistyped, or p wrong?";
    }
  }
  throw Failure(Status::invalid_argument, message);
}

// Half a unit of the last decimal that any entry uses, or 0 if that is not among the first few.
double typed_rounding(const std::vector<double>& matrix) {
  int decimals = 0;
  double scale = 1;
  for (const double entry : matrix) {
    while (std::abs(entry * scale - std::rint(entry * scale)) >
           kEpsilon * std::abs(entry * scale)) {
      if (++decimals > kMostTypedDecimals) return 0;
      scale *= 10;
    }
  }
  return 0.5 / scale;
}

// The largest move to the mean of the two triangles. `root` holds the scale of each row. With a
// name, it throws for more than the last digit.
double asymmetry(const Parameters& parameters, const std::vector<double>& matrix,
                 const std::vector<Wide>& root, const char* name = nullptr) {
  const int p = parameters.p;
  double largest = 0;
  for (int i = 0; i < p; ++i) {
    for (int j = i; j < p; ++j) {
      const Complex a = parameters.entry(matrix, i * p + j);
      const Complex b = parameters.entry(matrix, j * p + i);
      if (a == std::conj(b)) continue;
      const Complex gap = a - std::conj(b);
      const auto size = static_cast<double>(std::max(std::abs(gap.real()), std::abs(gap.imag())) /
                                            (root[i] * root[j]));
      if (name != nullptr && size > kLastDigit) reject_asymmetry(name, i, j, a, b);
      largest = std::max(largest, size / 2);
    }
    checkpoint(p);
  }
  return largest;
}

WideComplex scaled_entry(const Parameters& parameters, const std::vector<double>& matrix, int i,
                         int j, const std::vector<Wide>& root) {
  const WideComplex a = parameters.entry(matrix, i * parameters.p + j);
  const WideComplex b = parameters.entry(matrix, j * parameters.p + i);
  return (a + std::conj(b)) / (2 * root[i] * root[j]);
}

std::vector<Wide> deviations(const Parameters& parameters) {
  std::vector<Wide> root(parameters.p);
  for (int j = 0; j < parameters.p; ++j) {
    const double variance = parameters.sigma_at(j, j).real();
    if (variance == 0) {
      throw Failure(Status::invalid_argument,
                    place("sigma", j, j) +
                        " is 0 on the diagonal; a variance must be positive "
                        "(a constant coordinate, or a diagonal left out?)");
    }
    if (variance < 0) {
      throw Failure(Status::indefinite, place("sigma", j, j) + " is a negative variance, so the " +
                                            "smallest eigenvalue is at most " + shown(variance));
    }
    root[j] = wide::sqrt(Wide{variance});
  }
  return root;
}

// Keeps an absurd entry finite, so that it is reported as indefinite.
WideComplex bounded(WideComplex z) {
  constexpr Wide kAbsurd = 1e100;
  return {std::clamp(z.real(), -kAbsurd, kAbsurd), std::clamp(z.imag(), -kAbsurd, kAbsurd)};
}

// Standardises sigma in extended precision, and keeps account of what storing it as doubles loses.
class CorrelationReader {
 public:
  // A modulus up to 1 + `most_excess` becomes 1.
  CorrelationReader(const Parameters& parameters, const std::vector<Wide>& root, double most_excess,
                    Law& law)
      : parameters_(&parameters), root_(&root), most_excess_(most_excess), law_(&law) {}

  // Sets R, and returns the largest move of an entry.
  double read() {
    const int p = parameters_->p;
    const double skew = asymmetry(*parameters_, parameters_->sigma, *root_, "sigma");
    law_->real = Matrix<double>(p, p);
    if (parameters_->is_complex()) law_->imaginary = Matrix<double>(p, p);
    for (int i = 0; i < p; ++i) {
      law_->real(i, i) = 1;
      for (int j = 0; j < i; ++j) {
        if (parameters_->is_complex() || !read_ordinary(i, j, skew == 0)) read_any(i, j);
      }
      checkpoint(kEntryCost * i);
    }
    mirror_lower(law_->real);
    law_->rounding = std::sqrt(squared_loss_);
    return std::max(skew, excess_);
  }

 private:
  // The usual case, several times faster: a real entry well inside (-1, 1).
  bool read_ordinary(int i, int j, bool is_symmetric) {
    const double below = parameters_->sigma[i * parameters_->p + j];
    const double above = is_symmetric ? below : parameters_->sigma[j * parameters_->p + i];
    const Wide exact = (Wide{below} + above) / (2 * (*root_)[i] * (*root_)[j]);
    const auto stored = static_cast<double>(exact);
    if (!(std::abs(stored) < 1 - 2 * kPerfectByRounding)) return false;
    law_->real(i, j) = stored;
    note_loss(i, j, stored, static_cast<double>(exact - stored));
    return true;
  }

  void read_any(int i, int j) {
    // A lone pair typed as a correlation is taken at its word: it has ten digits either way.
    const bool literal = parameters_->p == 2 && (*root_)[0] == 1 && (*root_)[1] == 1;
    WideComplex exact = scaled_entry(*parameters_, parameters_->sigma, i, j, *root_);
    const Wide excess = (std::norm(exact) - 1) / 2;
    if (excess > (literal ? 0 : -kPerfectByRounding) && excess < most_excess_) {
      exact /= std::abs(exact);
      excess_ = std::max(excess_, static_cast<double>(excess));
    }
    const Complex stored = narrowed(bounded(exact));
    law_->set_correlation(i, j, stored);
    note_loss(i, j, stored, narrowed(bounded(exact - WideComplex(stored))));
  }

  template <class T>
  void note_loss(int i, int j, T stored, T lost) {
    if (lost == 0.0) return;
    squared_loss_ += 2 * std::max(std::norm(lost), std::norm(stored * (kEpsilon / 8)));
    const int p = parameters_->p;
    if (p > kLargestWideDimension) return;
    if (law_->lost_digits.empty()) law_->lost_digits = Matrix<Complex>(p, p);
    law_->lost_digits(i, j) = lost;
    law_->lost_digits(j, i) = conjugate(lost);
  }

  const Parameters* parameters_;
  const std::vector<Wide>* root_;
  double most_excess_;
  Law* law_;
  double squared_loss_ = 0;
  double excess_ = 0;
};

// The error of a correlation that the decimals of sigma suggest.
double correlation_rounding(const Parameters& parameters, const std::vector<Wide>& deviation) {
  const auto [least, most] = std::minmax_element(deviation.begin(), deviation.end());
  const Wide amplification = *least == 1 && *most == 1 ? 1 : 2 / square(*least);
  return static_cast<double>(
      std::min<Wide>(typed_rounding(parameters.sigma) * amplification, kCoarsestRounding));
}

// Delta_jj for each j, after the check against the limit.
std::vector<Wide> noncentralities(const Parameters& parameters) {
  std::vector<Wide> diagonal(parameters.p);
  for (int j = 0; j < parameters.p; ++j) {
    const Wide ratio = Wide{parameters.ncp_at(j, j).real()} / parameters.sigma_at(j, j).real();
    if (!(ratio <= kMaxNoncentrality)) {
      throw Failure(Status::too_large, place("ncp", j, j) + " / " + place("sigma", j, j) + " = " +
                                           shown(static_cast<double>(ratio)) +
                                           " is past the limit of " + shown(kMaxNoncentrality));
    }
    diagonal[j] = ratio / parameters.multiple();
  }
  return diagonal;
}

// Factors ncp as M M*, with M in standard units. Row j is scaled by `size` in those units, which is
// `root` in the units of ncp.
class NcpReader {
 public:
  NcpReader(const Parameters& parameters, const std::vector<Wide>& deviation)
      : parameters_(&parameters), deviation_(&deviation), diagonal_(noncentralities(parameters)) {}

  // An infinite change, unless ncp is valid as it stands.
  [[nodiscard]] NcpFactor exact() const {
    const std::vector<Wide> size = row_sizes(0);
    const std::vector<Wide> root = roots(size);
    const double change = asymmetry(*parameters_, parameters_->ncp, root);
    if (change > kSingleNoise / 2) return {{}, kInfinity};
    NcpFactor factor = exact_factor(scaled(root), parameters_->is_complex());
    factor.change = std::max(factor.change, change);
    return in_standard_units(std::move(factor), size);
  }

  // ncp is judged on the scale of each row. Typed decimals leave the same error in every row, so
  // they are best mended on one scale for all.
  [[nodiscard]] NcpFactor mended() const {
    const double typed = std::min(typed_rounding(parameters_->ncp), kCoarsestRounding);
    const std::vector<Wide> size = row_sizes(typed);
    const std::vector<Wide> root = roots(size);
    const double skew = asymmetry(*parameters_, parameters_->ncp, root, "ncp");
    const Wide largest = *std::max_element(root.begin(), root.end());
    const auto rounding =
        static_cast<double>(std::min<Wide>(typed / square(largest), kCoarsestRounding));
    NcpFactor factor =
        in_standard_units(mended_factor(scaled(root), parameters_->is_complex(), rounding), size);
    if (typed > 0) {
      const std::vector<Wide> common(root.size(), largest);
      NcpFactor even = mended_factor(scaled(common), parameters_->is_complex(), rounding);
      if (even.change <= kMoveOfTypedNcp * rounding) {
        std::vector<Wide> even_size(root.size());
        for (int j = 0; j < parameters_->p; ++j) even_size[j] = largest / unit(j);
        factor = in_standard_units(std::move(even), even_size);
        factor.change = largest_move(factor.columns, root);
      }
    }
    factor.change += skew;
    return factor;
  }

 private:
  [[nodiscard]] Wide unit(int j) const {
    return (*deviation_)[j] * wide::sqrt(Wide{parameters_->multiple()});
  }

  // The root of Delta_jj. A row that is zero up to rounding has no scale of its own: it takes the
  // one, at most that of sigma, on which its error is a rounding to three decimals.
  [[nodiscard]] std::vector<Wide> row_sizes(double typed) const {
    Wide largest = 0;
    for (const Wide entry : diagonal_) largest = std::max(largest, wide::abs(entry));
    if (largest == 0) largest = 1;
    std::vector<Wide> size(diagonal_.size());
    for (int j = 0; j < parameters_->p; ++j) {
      const Wide least = std::min(wide::sqrt(Wide{typed / kCoarsestRounding}), (*deviation_)[j]);
      size[j] = std::max(wide::sqrt(std::max(wide::abs(diagonal_[j]), kSingleEpsilon * largest)),
                         least / unit(j));
    }
    return size;
  }

  // The scaled diagonal is 1 but for rounding, which thus picks the first pivot and with it the
  // draws of a seed. So the order of this product must stay.
  [[nodiscard]] std::vector<Wide> roots(std::vector<Wide> size) const {
    for (int j = 0; j < parameters_->p; ++j) {
      size[j] = size[j] * (*deviation_)[j] * wide::sqrt(Wide{parameters_->multiple()});
    }
    return size;
  }

  [[nodiscard]] Matrix<WideComplex> scaled(const std::vector<Wide>& root) const {
    Matrix<WideComplex> a(parameters_->p, parameters_->p);
    for (int i = 0; i < a.rows(); ++i) {
      for (int j = 0; j <= i; ++j) {
        a(i, j) = bounded(scaled_entry(*parameters_, parameters_->ncp, i, j, root));
        a(j, i) = std::conj(a(i, j));
      }
      checkpoint(2 * kEntryCost * i);
    }
    return a;
  }

  static NcpFactor in_standard_units(NcpFactor factor, const std::vector<Wide>& size) {
    for (int j = 0; j < factor.columns.rows(); ++j) {
      for (int k = 0; k < factor.columns.columns(); ++k) {
        factor.columns(j, k) = narrowed(WideComplex(factor.columns(j, k)) * size[j]);
      }
    }
    return factor;
  }

  [[nodiscard]] double largest_move(const Matrix<Complex>& means,
                                    const std::vector<Wide>& root) const {
    const Matrix<Complex> delta = gram(adjoint(means));
    Wide largest = 0;
    for (int i = 0; i < delta.rows(); ++i) {
      for (int j = 0; j <= i; ++j) {
        const WideComplex now = WideComplex(delta(i, j)) * (unit(i) / root[i] * unit(j) / root[j]);
        largest = std::max(
            largest, std::norm(now - scaled_entry(*parameters_, parameters_->ncp, i, j, root)));
      }
      checkpoint(2 * kEntryCost * i);
    }
    return static_cast<double>(wide::sqrt(largest));
  }

  const Parameters* parameters_;
  const std::vector<Wide>* deviation_;
  std::vector<Wide> diagonal_;
};

Matrix<Complex> scaled_means(const Parameters& parameters, const std::vector<Wide>& deviation) {
  noncentralities(parameters);
  Matrix<Complex> means(parameters.p, parameters.columns);
  for (int j = 0; j < parameters.p; ++j) {
    const Wide unit = deviation[j] * wide::sqrt(Wide{parameters.multiple()});
    for (int k = 0; k < parameters.columns; ++k) {
      means(j, k) = narrowed(WideComplex(parameters.mean_at(j, k)) / unit);
    }
  }
  return fewest_columns(means, kRankByRounding);
}

void write_entry(std::vector<double>& matrix, bool is_complex, std::size_t index, WideComplex z) {
  matrix[is_complex ? 2 * index : index] = static_cast<double>(z.real());
  if (is_complex) matrix[2 * index + 1] = static_cast<double>(z.imag());
}

// Puts the correlations of the law into sigma, which keeps its variances.
void write_sigma(const Law& law, const std::vector<Wide>& deviation, Parameters& parameters) {
  const int p = parameters.p;
  for (int i = 0; i < p; ++i) {
    for (int j = 0; j < p; ++j) {
      const WideComplex entry =
          i == j ? WideComplex(parameters.sigma_at(j, j).real())
                 : WideComplex(law.correlation(i, j)) * (deviation[i] * deviation[j]);
      write_entry(parameters.sigma, parameters.is_complex(), i * p + j, entry);
    }
    checkpoint(kEntryCost * p);
  }
}

void write_means(const Law& law, const std::vector<Wide>& deviation, Parameters& parameters) {
  parameters.ncp = {};
  parameters.columns = law.rank();
  parameters.means.resize(std::size_t{parameters.is_complex() ? 2U : 1U} * parameters.p *
                          law.rank());
  for (int j = 0; j < parameters.p; ++j) {
    const Wide unit = deviation[j] * wide::sqrt(Wide{parameters.multiple()});
    for (int k = 0; k < law.rank(); ++k) {
      write_entry(parameters.means, parameters.is_complex(), j * law.rank() + k,
                  WideComplex(law.means(j, k)) * unit);
    }
  }
}

// Sets the means from ncp, and returns its change. Rounding may leave ncp valid, but of a rank that
// the shape does not admit; that is mended too.
double read_ncp(const Parameters& parameters, const std::vector<Wide>& deviation,
                Admissibility admissibility, Law& law) {
  const NcpReader reader(parameters, deviation);
  NcpFactor factor = reader.exact();
  if (std::isfinite(factor.change)) {
    law.means = std::move(factor.columns);
    if (admissibility == Admissibility::assume || try_admissible(law)) return factor.change;
  }
  factor = reader.mended();
  law.means = std::move(factor.columns);
  if (admissibility == Admissibility::check) make_admissible(law, parameters.family);
  return factor.change;
}

// A small compact law gets its matrix too, so that every method can serve it. A large one is known
// to be a distribution only where its Gaussian matrix exists, or if it is central.
Law compact_form(const Parameters& parameters, const std::vector<Wide>& deviation,
                 Admissibility admissibility) {
  std::vector<Complex> entries(parameters.generators.size() / (parameters.is_complex() ? 2 : 1));
  for (std::size_t k = 0; k < entries.size(); ++k)
    entries[k] = parameters.entry(parameters.generators, k);
  const Matrix<Complex> means = scaled_means(parameters, deviation);
  const auto make = parameters.form == Law::Form::chain ? compact_chain : compact_one_factor;
  Law law = make(parameters.alpha(), entries, means);
  if (parameters.p <= kLargestWideDimension) law = dense(std::move(law));
  const double columns = law.columns();
  const bool is_known = law.rank() == 0 || (law.rank() == 1 && columns >= 1) ||
                        (columns == std::floor(columns) && columns >= law.rank()) ||
                        columns >= parameters.p - 1;
  if (admissibility == Admissibility::assume || is_known) return law;
  if (parameters.p > kMaxDimension) {
    throw Failure(Status::inadmissible, "means of rank " + std::to_string(law.rank()) +
                                            " need at least that many degrees of freedom, "
                                            "and a whole number of them if the rank is above 1");
  }
  law = dense(std::move(law));
  make_admissible(law, parameters.family);
  return law;
}

}  // namespace

StandardForm standard_form(const Parameters& parameters, Admissibility admissibility) {
  check_finite(parameters, parameters.sigma, "sigma", parameters.p);
  check_finite(parameters, parameters.ncp, "ncp", parameters.p);
  check_finite(parameters, parameters.means, "means", parameters.columns);
  const std::vector<Wide> deviation = deviations(parameters);
  if (parameters.is_compact()) return {compact_form(parameters, deviation, admissibility), 0, {}};
  StandardForm form;
  Law& law = form.law;
  law.alpha = parameters.alpha();
  double sigma_change =
      CorrelationReader(parameters, deviation, kLastDigit * (1 + kLastDigit), law).read();
  if (parameters.ncp.empty()) law.means = scaled_means(parameters, deviation);
  sigma_change +=
      make_semidefinite(law, [&] { return correlation_rounding(parameters, deviation); });
  double ncp_change = 0;
  if (!parameters.ncp.empty()) {
    ncp_change = read_ncp(parameters, deviation, admissibility, law);
  } else if (admissibility == Admissibility::check) {
    make_admissible(law, parameters.family);
  }
  form.change = std::max(sigma_change, ncp_change);
  if (form.change > kSingleNoise) {
    form.mended = parameters;
    write_sigma(law, deviation, *form.mended);
    if (ncp_change > kSingleNoise) write_means(law, deviation, *form.mended);
  }
  return form;
}

Law standard_form(const Parameters& parameters) {
  return standard_form(parameters, Admissibility::assume).law;
}

double repair_sigma(Parameters& parameters) {
  check_finite(parameters, parameters.sigma, "sigma", parameters.p);
  const std::vector<Wide> deviation = deviations(parameters);
  Law law;
  double change = CorrelationReader(parameters, deviation, kPerfectByRounding, law).read();
  change += make_nearest_semidefinite(law);
  if (change <= kRankByRounding) return 0;
  write_sigma(law, deviation, parameters);
  return change;
}

}  // namespace ncg
