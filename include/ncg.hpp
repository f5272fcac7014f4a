// ncg for C++17 and later: an owning handle over the C ABI of ncg.h, which states what each
// function computes. A failure throws ncg::Error. A value that missed its tolerance is returned,
// with `accurate` false.
#ifndef NCG_HPP
#define NCG_HPP

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <limits>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "ncg.h"

namespace ncg {
inline namespace v1 {

using Reals = std::vector<double>;
using Complexes = std::vector<std::complex<double>>;

class Error : public std::runtime_error {
 public:
  Error(int status, const std::string& message) : std::runtime_error(message), status_(status) {}
  // NCG_INVALID_ARGUMENT, NCG_INDEFINITE, ...
  [[nodiscard]] int status() const noexcept { return status_; }

 private:
  int status_;
};

template <class Value, class Bound = Value>
struct Result {
  Value value{};
  Bound error{};          // estimates |value - truth| on the high side
  bool accurate = false;  // whether the tolerance was reached
};

enum class Family {
  chisq = NCG_CHISQ,
  gamma = NCG_GAMMA,
  complex = NCG_COMPLEX,
  normal = NCG_NORMAL
};

// With `nearest`, an indefinite sigma is replaced by the result of ncg::repair.
enum class Repair { no, nearest };

enum class Method {
  automatic = NCG_METHOD_AUTO,
  univariate = NCG_METHOD_UNIVARIATE,
  torus = NCG_METHOD_TORUS,
  one_factor = NCG_METHOD_ONE_FACTOR,
  chain = NCG_METHOD_CHAIN,
  few_factors = NCG_METHOD_FEW_FACTORS,
  normal_box = NCG_METHOD_NORMAL_BOX,
  low_rank = NCG_METHOD_LOW_RANK,
  qmc = NCG_METHOD_QMC,
  fourier = NCG_METHOD_FOURIER
};

// The matrices are row-major. Those of the complex family hold (re, im) pairs.
struct Parameters {
  Family family = Family::chisq;
  double shape = 0;
  Reals sigma;
  Reals ncp;  // empty or zero for a central law
};

inline std::string version() { return ncg_version(); }
inline std::string name(Method method) { return ncg_method_name(static_cast<int>(method)); }

// The method that gave the values of this thread's latest evaluation, and the work spent.
struct LastCall {
  Method method;
  double work;
};
inline LastCall last_call() { return {static_cast<Method>(ncg_last_method()), ncg_last_work()}; }

namespace detail {

using Progress = std::function<bool(double)>;

// What a progress function threw, kept while the library unwinds on this thread.
inline std::exception_ptr& thrown() {
  thread_local std::exception_ptr exception;
  return exception;
}

inline int report(double fraction, void* progress) {
  try {
    return (*static_cast<Progress*>(progress))(fraction) ? 1 : 0;
  } catch (...) {
    if (!std::current_exception()) throw;  // the thread is exiting
    thrown() = std::current_exception();
    return 1;
  }
}

// Whether the tolerance was reached.
inline bool check(int status) {
  if (thrown()) std::rethrow_exception(std::exchange(thrown(), nullptr));
  if (status != NCG_OK && status != NCG_INACCURATE) throw Error(status, ncg_last_error());
  return status == NCG_OK;
}

inline void require(bool condition, const char* message) {
  if (!condition) throw Error(NCG_INVALID_ARGUMENT, message);
}

// The standard guarantees that a complex number is an array of two doubles.
inline const double* pairs(const std::complex<double>* z) {
  return reinterpret_cast<const double*>(z);
}
inline double* pairs(std::complex<double>* z) { return reinterpret_cast<double*>(z); }
inline Reals pairs(const Complexes& z) { return {pairs(z.data()), pairs(z.data() + z.size())}; }

inline std::size_t doubles_per_entry(Family family) { return family == Family::complex ? 2 : 1; }

inline int order_of(Family family, const Reals& sigma) {
  std::size_t p = 1;
  while (p * p * doubles_per_entry(family) < sigma.size()) ++p;
  require(p * p * doubles_per_entry(family) == sigma.size(), "sigma must hold p x p entries");
  return static_cast<int>(p);
}

template <class Function, class... Arguments>
Result<std::complex<double>, double> special(Function function, double order,
                                             const Arguments&... z) {
  Result<std::complex<double>, double> out;
  out.accurate = check(function(order, pairs(&z)..., pairs(&out.value), &out.error));
  return out;
}

}  // namespace detail

// While it lives, the laws that this thread makes, and its repairs, report to the function as for
// Distribution::set_progress. These do not nest.
class SetupProgress {
 public:
  explicit SetupProgress(detail::Progress progress) : progress_(std::move(progress)) {
    ncg_set_setup_progress(progress_ ? &detail::report : nullptr, &progress_);
  }
  SetupProgress(const SetupProgress&) = delete;
  SetupProgress& operator=(const SetupProgress&) = delete;
  ~SetupProgress() { ncg_set_setup_progress(nullptr, nullptr); }

 private:
  detail::Progress progress_;
};

struct Repaired {
  Reals sigma;
  double change = 0;  // the largest move of a correlation
};

// The nearest correlation matrix, with the variances kept. A valid one comes back unchanged.
inline Repaired repair(Family family, Reals sigma) {
  Repaired out{std::move(sigma)};
  detail::check(ncg_repair_matrix(static_cast<int>(family), detail::order_of(family, out.sigma),
                                  out.sigma.data(), out.sigma.data(), &out.change));
  return out;
}

// The neighbours of the chain with the correlations sqrt(t_i / t_j): the looks of a sequential
// trial at these information times.
inline Reals chain_at_times(const Reals& times) {
  detail::require(!times.empty() && times[0] > 0 && std::isfinite(times.back()),
                  "times must be finite and positive");
  Reals neighbours;
  for (std::size_t k = 1; k < times.size(); ++k) {
    detail::require(times[k] > times[k - 1], "times and cuts must increase");
    neighbours.push_back(std::sqrt(times[k - 1] / times[k]));
  }
  return neighbours;
}

// The neighbours of the statistics for a structural break at these places in a sample.
inline Reals chain_at_cuts(Reals cuts, double total = 1) {
  for (double& cut : cuts) {
    detail::require(cut > 0 && cut < total, "cuts must lie between 0 and the total");
    cut /= total - cut;
  }
  return chain_at_times(cuts);
}

// Any number of threads may call the const members of one object at once.
class Distribution {
 public:
  // Gets the fraction done, on the calling thread. Returning true cancels the call, which throws
  // an Error with NCG_CANCELLED. An exception ends the call too, and reaches its caller.
  using Progress = std::function<bool(double)>;

  explicit Distribution(const Parameters& law, Repair how = Repair::no) {
    const int p = detail::order_of(law.family, law.sigma);
    detail::require(law.ncp.empty() || law.ncp.size() == law.sigma.size(),
                    "ncp must be empty or have the size of sigma");
    const Reals repaired = how == Repair::no ? Reals() : repair(law.family, law.sigma).sigma;
    open(ncg_create, static_cast<int>(law.family), p, law.shape,
         (how == Repair::no ? law.sigma : repaired).data(),
         law.ncp.empty() ? nullptr : law.ncp.data());
  }

  static Distribution chisq(double df, Reals sigma, Reals ncp = {}, Repair how = Repair::no) {
    return Distribution({Family::chisq, df, std::move(sigma), std::move(ncp)}, how);
  }
  static Distribution gamma(double shape, Reals sigma, Reals ncp = {}, Repair how = Repair::no) {
    return Distribution({Family::gamma, shape, std::move(sigma), std::move(ncp)}, how);
  }
  static Distribution complex(double df, const Complexes& sigma, const Complexes& ncp = {},
                              Repair how = Repair::no) {
    return Distribution({Family::complex, df, detail::pairs(sigma), detail::pairs(ncp)}, how);
  }
  // The signed Z ~ N(mean, sigma). studentize() gives the multivariate t.
  static Distribution normal(const Reals& sigma, const Reals& mean = {}, Repair how = Repair::no) {
    return from_means(Family::normal, 1, sigma, mean, how);
  }

  // ncp = M M^*, where `means` is M: p rows, row-major.
  static Distribution from_means(Family family, double shape, const Reals& sigma,
                                 const Reals& means, Repair how = Repair::no) {
    const int p = detail::order_of(family, sigma);
    const Reals repaired = how == Repair::no ? Reals() : repair(family, sigma).sigma;
    Distribution made;
    made.open(ncg_create_from_means, static_cast<int>(family), p, shape,
              (how == Repair::no ? sigma : repaired).data(), columns_of(family, p, means),
              means.data());
    return made;
  }
  static Distribution complex_from_means(double df, const Complexes& sigma, const Complexes& means,
                                         Repair how = Repair::no) {
    return from_means(Family::complex, df, detail::pairs(sigma), detail::pairs(means), how);
  }

  // Unit variances, and no p x p matrix: the p - 1 correlations along a chain, or the p loadings.
  static Distribution chain(Family family, double shape, const Reals& neighbours,
                            const Reals& means = {}) {
    return compact(ncg_create_chain, family, shape, neighbours, 1, means);
  }
  static Distribution one_factor(Family family, double shape, const Reals& loadings,
                                 const Reals& means = {}) {
    return compact(ncg_create_one_factor, family, shape, loadings, 0, means);
  }

  // The sum of weights[k] chi-square(df[k], ncp[k]), all independent, plus N(0, normal_sd^2). An
  // empty df is ones, and an empty ncp zeros.
  static Distribution quadratic_form(const Reals& weights, const Reals& df = {},
                                     const Reals& ncp = {}, double normal_sd = 0) {
    detail::require((df.empty() || df.size() == weights.size()) &&
                        (ncp.empty() || ncp.size() == weights.size()),
                    "df and ncp must be empty or have one value for each weight");
    Distribution made;
    made.open(ncg_create_quadratic_form, static_cast<int>(weights.size()), weights.data(),
              df.empty() ? nullptr : df.data(), ncp.empty() ? nullptr : ncp.data(), normal_sd);
    return made;
  }

  Distribution(const Distribution& other) : Distribution(other.derive(ncg_copy)) {}
  Distribution& operator=(const Distribution& other) { return *this = Distribution(other); }
  Distribution(Distribution&&) noexcept = default;
  Distribution& operator=(Distribution&&) noexcept = default;
  ~Distribution() = default;

  [[nodiscard]] Distribution marginal(const std::vector<int>& indices) const {
    return derive(ncg_marginal, static_cast<int>(indices.size()), indices.data());
  }
  [[nodiscard]] Distribution conditional(int index, double x) const {
    return derive(ncg_conditional, index, x);
  }
  [[nodiscard]] Distribution studentize(double df) const { return derive(ncg_studentize, df); }
  // group[j] counts from 0, and -1 leaves X_j out. Empty weights are ones.
  [[nodiscard]] Distribution sums(const std::vector<int>& group, const Reals& weights = {}) const {
    detail::require(
        group.size() == dimension() && (weights.empty() || weights.size() == dimension()),
        "group and weights must have p values");
    const int last =
        std::min(*std::max_element(group.begin(), group.end()), static_cast<int>(group.size()));
    return derive(ncg_sums, last + 1, group.data(), weights.empty() ? nullptr : weights.data());
  }

  // The handle, for the functions of ncg.h. It stays owned by this object.
  [[nodiscard]] ncg_dist* get() const noexcept { return handle_.get(); }

  [[nodiscard]] std::size_t dimension() const {
    int p = 0;
    call(ncg_get_parameters, nullptr, &p, nullptr, nullptr, nullptr);
    return static_cast<std::size_t>(p);
  }

  [[nodiscard]] Parameters parameters() const {
    Parameters law;
    int family = 0;
    call(ncg_get_parameters, &family, nullptr, &law.shape, nullptr, nullptr);
    law.family = static_cast<Family>(family);
    law.sigma.resize(matrix_size() * detail::doubles_per_entry(law.family));
    law.ncp.resize(law.sigma.size());
    call(ncg_get_parameters, nullptr, nullptr, nullptr, law.sigma.data(), law.ncp.data());
    return law;
  }

  // How far mending moved the matrices that the handle was made from, after any repair.
  [[nodiscard]] double change() const { return filled(ncg_get_change, 1)[0]; }

  [[nodiscard]] Method method() const {
    int number = 0;
    call(ncg_get_method, &number);
    return static_cast<Method>(number);
  }

  void set_tolerance(double absolute, double relative) {
    call(ncg_set_tolerance, absolute, relative);
  }
  void set_threads(int threads) { call(ncg_set_threads, threads); }
  void set_budget(double work) { call(ncg_set_budget, work); }
  void set_seed(std::uint64_t seed) { call(ncg_set_seed, seed); }
  void set_method(Method forced) { call(ncg_set_method, static_cast<int>(forced)); }
  void set_progress(Progress progress) {
    auto kept = progress ? std::make_shared<Progress>(std::move(progress)) : nullptr;
    call(ncg_set_progress, kept ? &detail::report : nullptr, kept.get());
    progress_ = std::move(kept);
  }

  // x is one point.
  [[nodiscard]] Result<double> cdf(const Reals& x) const { return only(cdf_batch(point(x))); }
  [[nodiscard]] Result<double> sf(const Reals& x) const { return only(sf_batch(point(x))); }
  [[nodiscard]] Result<double> pdf(const Reals& x) const { return only(pdf_batch(point(x))); }
  [[nodiscard]] Result<double> logcdf(const Reals& x) const { return only(logcdf_batch(point(x))); }
  [[nodiscard]] Result<double> logsf(const Reals& x) const { return only(logsf_batch(point(x))); }
  [[nodiscard]] Result<double> logpdf(const Reals& x) const { return only(logpdf_batch(point(x))); }
  [[nodiscard]] Result<double> probability(const Reals& lower, const Reals& upper) const {
    return only(probability_batch(point(lower), upper));
  }
  [[nodiscard]] Result<double> quantile(double probability, const Reals& scale = {}) const {
    return only(quantile_batch({probability}, scale));
  }
  [[nodiscard]] Result<double> upper_quantile(double probability, const Reals& scale = {}) const {
    return only(upper_quantile_batch({probability}, scale));
  }
  [[nodiscard]] Result<double> solve_power(const Reals& x, double power) const {
    return only(solve_power_batch(x, {power}));
  }

  // x holds any number of points, one after another.
  [[nodiscard]] Result<Reals> cdf_batch(const Reals& x) const { return at(ncg_cdf, x, 1); }
  [[nodiscard]] Result<Reals> sf_batch(const Reals& x) const { return at(ncg_sf, x, 1); }
  [[nodiscard]] Result<Reals> pdf_batch(const Reals& x) const { return at(ncg_pdf, x, 1); }
  [[nodiscard]] Result<Reals> logcdf_batch(const Reals& x) const { return at(ncg_logcdf, x, 1); }
  [[nodiscard]] Result<Reals> logsf_batch(const Reals& x) const { return at(ncg_logsf, x, 1); }
  [[nodiscard]] Result<Reals> logpdf_batch(const Reals& x) const { return at(ncg_logpdf, x, 1); }
  [[nodiscard]] Result<Reals> probability_batch(const Reals& lower, const Reals& upper) const {
    detail::require(lower.size() == upper.size(), "lower and upper differ in size");
    return batch(ncg_probability, points_in(lower), 1, lower.data(), upper.data());
  }
  [[nodiscard]] Result<Reals> quantile_batch(const Reals& probabilities,
                                             const Reals& scale = {}) const {
    return quantiles(probabilities, 0, scale);
  }
  [[nodiscard]] Result<Reals> upper_quantile_batch(const Reals& probabilities,
                                                   const Reals& scale = {}) const {
    return quantiles(probabilities, 1, scale);
  }
  [[nodiscard]] Result<Reals> solve_power_batch(const Reals& x, const Reals& powers) const {
    detail::require(points_in(x) == powers.size(), "x must hold one point for each power");
    return batch(ncg_solve_power, powers.size(), 1, x.data(), powers.data());
  }

  // p values for each point in x.
  [[nodiscard]] Result<Reals> cdf_gradient(const Reals& x) const {
    return at(ncg_cdf_gradient, x, dimension());
  }
  [[nodiscard]] Result<Reals> prefix_cdf(const Reals& x) const {
    return at(ncg_prefix_cdf, x, dimension());
  }
  [[nodiscard]] Result<Reals> prefix_sf(const Reals& x) const {
    return at(ncg_prefix_sf, x, dimension());
  }
  [[nodiscard]] Result<Reals> adjusted_p(const Reals& x) const {
    return batch(ncg_adjusted_p, points_in(x), dimension(), x.data(), 0);
  }
  [[nodiscard]] Result<Reals> step_down_p(const Reals& x) const {
    return batch(ncg_adjusted_p, points_in(x), dimension(), x.data(), 1);
  }
  // The p limits that share one marginal level, and have sf = level.
  [[nodiscard]] Result<Reals> critical_values(double level) const {
    return batch(ncg_critical_values, 1, dimension(), &level, 1);
  }

  [[nodiscard]] Reals mean() const { return filled(ncg_mean, dimension()); }
  [[nodiscard]] Reals covariance() const { return filled(ncg_covariance, matrix_size()); }
  // n draws, one after another.
  [[nodiscard]] Reals random(std::size_t n, std::uint64_t seed) const {
    detail::require(n <= std::numeric_limits<std::size_t>::max() / dimension(), "n is too large");
    return filled(ncg_random, n * dimension(), n, seed);
  }

  // One value for each p - 1 angles.
  [[nodiscard]] Complexes integrand(const Reals& x, const Reals& angles) const {
    const std::size_t each = point(x).size() - 1;
    detail::require(each > 0 && angles.size() % each == 0, "each node needs p - 1 > 0 angles");
    Complexes values(angles.size() / each);
    call(ncg_integrand, x.data(), values.size(), angles.data(), detail::pairs(values.data()));
    return values;
  }

 private:
  struct Free {
    void operator()(ncg_dist* dist) const noexcept { ncg_free(dist); }
  };

  Distribution() = default;

  template <class Function, class... Arguments>
  bool call(Function function, Arguments... arguments) const {
    return detail::check(function(get(), arguments...));
  }

  static int columns_of(Family family, std::size_t p, const Reals& means) {
    const std::size_t column = p * detail::doubles_per_entry(family);
    detail::require(column > 0 && means.size() % column == 0, "means must have p rows");
    return static_cast<int>(means.size() / column);
  }

  static Distribution compact(decltype(&ncg_create_chain) create, Family family, double shape,
                              const Reals& entries, std::size_t more, const Reals& means) {
    const std::size_t width = detail::doubles_per_entry(family);
    detail::require(entries.size() % width == 0, "complex entries are (re, im) pairs");
    const std::size_t p = entries.size() / width + more;
    Distribution made;
    made.open(create, static_cast<int>(family), static_cast<int>(p), shape, entries.data(),
              columns_of(family, p, means), means.data());
    return made;
  }

  // Past the limit, the library refuses a p x p matrix without writing to it.
  [[nodiscard]] std::size_t matrix_size() const {
    return dimension() <= NCG_MAX_DIMENSION ? dimension() * dimension() : 1;
  }

  template <class Function, class... Arguments>
  void open(Function function, Arguments... arguments) {
    ncg_dist* made = nullptr;
    detail::check(function(arguments..., &made));
    handle_.reset(made);
  }

  template <class Function, class... Arguments>
  Distribution derive(Function function, Arguments... arguments) const {
    Distribution made;
    made.open(function, get(), arguments...);
    made.progress_ = progress_;
    return made;
  }

  template <class Function, class... Arguments>
  Reals filled(Function function, std::size_t size, Arguments... arguments) const {
    Reals out(size);
    call(function, arguments..., out.data());
    return out;
  }

  template <class Function, class... Arguments>
  Result<Reals> batch(Function function, std::size_t n, std::size_t each,
                      Arguments... arguments) const {
    Result<Reals> out{Reals(n * each), Reals(n * each)};
    out.accurate = n == 0 || call(function, n, arguments..., out.value.data(), out.error.data());
    return out;
  }

  [[nodiscard]] Result<Reals> at(decltype(&ncg_cdf) function, const Reals& x,
                                 std::size_t each) const {
    return batch(function, points_in(x), each, x.data());
  }

  [[nodiscard]] Result<Reals> quantiles(const Reals& probabilities, int upper,
                                        const Reals& scale) const {
    detail::require(scale.empty() || scale.size() == dimension(), "scale must have p values");
    return batch(ncg_quantile, probabilities.size(), 1, probabilities.data(), upper,
                 scale.empty() ? nullptr : scale.data());
  }

  [[nodiscard]] std::size_t points_in(const Reals& x) const {
    detail::require(x.size() % dimension() == 0, "each point must have p coordinates");
    return x.size() / dimension();
  }

  [[nodiscard]] Reals point(const Reals& x) const {
    detail::require(x.size() == dimension(), "a point must have p coordinates");
    return x;
  }

  static Result<double> only(const Result<Reals>& one) {
    return {one.value[0], one.error[0], one.accurate};
  }

  std::unique_ptr<ncg_dist, Free> handle_;
  std::shared_ptr<Progress> progress_;  // shared with derived handles, which inherit the callback
};

// The special functions of section 2.
inline auto gamma_cdf(double alpha, std::complex<double> x) {
  return detail::special(ncg_gamma_cdf, alpha, x);
}
inline auto noncentral_gamma_pdf(double alpha, std::complex<double> x, std::complex<double> y) {
  return detail::special(ncg_noncentral_gamma_pdf, alpha, x, y);
}
inline auto noncentral_gamma_cdf(double alpha, std::complex<double> x, std::complex<double> y) {
  return detail::special(ncg_noncentral_gamma_cdf, alpha, x, y);
}
inline auto noncentral_gamma_cdf_scaled(double alpha, std::complex<double> x,
                                        std::complex<double> y) {
  return detail::special(ncg_noncentral_gamma_cdf_scaled, alpha, x, y);
}
inline auto gamma_cdf_series(double alpha, std::complex<double> x, std::complex<double> y) {
  return detail::special(ncg_gamma_cdf_series, alpha, x, y);
}
inline auto hyp0f1(double b, std::complex<double> z) { return detail::special(ncg_hyp0f1, b, z); }
inline auto marcum_q(double order, std::complex<double> a, std::complex<double> b) {
  return detail::special(ncg_marcum_q, order, a, b);
}

}  // namespace v1
}  // namespace ncg

#endif  // NCG_HPP
